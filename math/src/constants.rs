//! Written by `derive.py`. Change that, not this.

/// sin x = x + x³ P(x²) for x from 0 to 0.7855, to 57.9 bits.
pub const SIN: [f64; 6] = [
    -0.1666666666666663, 0.008333333333321917, -0.00019841269829456835, 2.7557313581703525e-06,
    -2.505074224258262e-08, 1.589593980958367e-10,
];

/// Below this, the sine needs no reduction.
pub const WIDE_SIN_LIMIT: f64 = 1.41;

/// sin x = x + x³ P(x²) for x from 0 to 1.41, to 61.7 bits.
pub const WIDE_SIN: [f64; 8] = [
    -0.16666666666666666, 0.008333333333333231, -0.00019841269841227273, 2.755731921494685e-06,
    -2.50521072837346e-08, 1.605896348644365e-10, -7.643694489162507e-13, 2.729514426342944e-15,
];

/// cos x = 1 - x²/2 + x⁴ P(x²) for x from 0 to 0.7855, to 63.8 bits.
pub const COS: [f64; 6] = [
    0.04166666666666659, -0.0013888888888872344, 2.48015872884652e-05, -2.755731407988205e-07,
    2.087568859925544e-09, -1.1357954616075664e-11,
];

/// π/2. The first two parts have 37 bits.
pub const QUARTER_TURN: [f64; 3] = [
    1.5707963267923333, 2.5633441515839558e-12, 1.0562999066987428e-23,
];

/// π/2 times 2^63.
pub const QUARTER_TURN_BITS: u64 = 0xc90fdaa22168c235;

/// The bits of 2/π, with the point after the first word.
pub static TWO_OVER_PI: [u64; 20] = [
    0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041, 0xfe5163abdebbc561,
    0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e, 0xe88235f52ebb4484, 0xe99c7026b45f7e41,
    0x3991d639835339f4, 0x9c845f8bbdf9283b, 0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7,
    0x4f463f669e5fea2d, 0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab,
];

/// asin x = x + x³ P(x²) for x from 0 to 0.5, to 55.8 bits.
pub const ASIN: [f64; 12] = [
    0.16666666666665433, 0.0750000000032883, 0.044642856836047275, 0.030381958797878136,
    0.022371766438304318, 0.017359576505477373, 0.013886506972986382, 0.012160885731621687,
    0.006563739590418124, 0.01943131839174411, -0.01607383790383481, 0.031810453403294824,
];

/// Where the series of atan ends.
pub const ATAN_LIMIT: f64 = 0.375;

/// atan x = x + x³ P(x²) for x from 0 to 0.375, to 57.5 bits.
pub const ATAN: [f64; 10] = [
    -0.333333333333328, 0.1999999999981672, -0.14285714263795873, 0.11111109806635948,
    -0.0909086426945801, 0.07691349618794564, -0.06653464039300828, 0.057641421877471746,
    -0.04588601058701572, 0.024382920143981354,
];

/// π/4. The head is a multiple of 2^-50.
pub const EIGHTH_TURN: [f64; 2] = [
    0.7853981633974483, 3.061616997868383e-17,
];

/// atan(1/2). The head is a multiple of 2^-50.
pub const ATAN_HALF: [f64; 2] = [
    0.46364760900080615, -3.281237377829614e-17,
];

/// A doubling has 2 to this power steps.
pub const EXP_STEP_BITS: u32 = 6;

/// log(2)/64. The head has 36 bits.
pub const EXP_STEP: [f64; 2] = [
    0.010830424696223417, 2.572804622327669e-14,
];

/// exp x = 1 + x + x² P(x) for x from -0.005524 to 0.005524, to 59.2 bits.
pub const EXP: [f64; 4] = [
    0.4999999999994344, 0.1666666666665697, 0.04166672599037412, 0.008333342413455775,
];

/// The bits of 2^(i/64) less `i << 46`, and those of its relative remainder.
pub static EXP_TABLE: [[u64; 2]; 64] = [
    [0x3ff0000000000000, 0x0000000000000000], [0x3fefec9a3e778061, 0xbc7160139cd8dc5d],
    [0x3fefd9b0d3158574, 0x3c8cd2523567f613], [0x3fefc74518759bc8, 0x3c60f74e61e6c861],
    [0x3fefb5586cf9890f, 0x3c979aa65d837b6d], [0x3fefa3ec32d3d1a2, 0x3c3ebe3d702f9cd1],
    [0x3fef9301d0125b51, 0xbc9556522a2fbd0e], [0x3fef829aaea92de0, 0xbc91c923b9d5f416],
    [0x3fef72b83c7d517b, 0xbc801b15eaa59348], [0x3fef635beb6fcb75, 0x3c8b898c3f1353bf],
    [0x3fef54873168b9aa, 0x3c9aecf73e3a2f60], [0x3fef463b88628cd6, 0x3c8a6f4144a6c38d],
    [0x3fef387a6e756238, 0x3c968efde3a8a894], [0x3fef2b4565e27cdd, 0x3c80472b981fe7f2],
    [0x3fef1e9df51fdee1, 0x3c82f7e16d09ab31], [0x3fef1285a6e4030b, 0x3c8b3782720c0ab4],
    [0x3fef06fe0a31b715, 0x3c834d754db0abb6], [0x3feefc08b26416ff, 0x3c8fdd395dd3f84a],
    [0x3feef1a7373aa9cb, 0xbc924aedcc4b5068], [0x3feee7db34e59ff7, 0xbc71d1e83e9436d2],
    [0x3feedea64c123422, 0x3c859f48a72a4c6d], [0x3feed60a21f72e2a, 0xbc58a78f4817895b],
    [0x3feece086061892d, 0x3c4363ed60c2ac11], [0x3feec6a2b5c13cd0, 0x3c6ecce1daa10379],
    [0x3feebfdad5362a27, 0x3c7690cebb7aafb0], [0x3feeb9b2769d2ca7, 0xbc8f94340071a38e],
    [0x3feeb42b569d4f82, 0xbc78dec6bd0f385f], [0x3feeaf4736b527da, 0x3c93350518fdd78e],
    [0x3feeab07dd485429, 0x3c9063e1e21c5409], [0x3feea76f15ad2148, 0x3c9432e62b64c035],
    [0x3feea47eb03a5585, 0xbc8c33c53bef4da8], [0x3feea23882552225, 0xbc93cedd78565858],
    [0x3feea09e667f3bcd, 0xbc93b3efbf5e2228], [0x3fee9fb23c651a2f, 0xbc6367efb86da9ee],
    [0x3fee9f75e8ec5f74, 0xbc781f647e5a3ecf], [0x3fee9feb564267c9, 0xbc8619321e55e68a],
    [0x3feea11473eb0187, 0xbc7b32dcb94da51d], [0x3feea2f336cf4e62, 0x3c65ebe1abd66c55],
    [0x3feea589994cce13, 0xbc9369b6f13b3734], [0x3feea8d99b4492ed, 0xbc94d450d872576e],
    [0x3feeace5422aa0db, 0x3c8db72fc1f0eab4], [0x3feeb1ae99157736, 0x3c7bf68359f35f44],
    [0x3feeb737b0cdc5e5, 0xbc5da9b88b6c1e29], [0x3feebd829fde4e50, 0xbc92434322f4f9aa],
    [0x3feec49182a3f090, 0x3c71affc2b91ce27], [0x3feecc667b5de565, 0xbc87c50422622263],
    [0x3feed503b23e255d, 0xbc91bbd1d3bcbb15], [0x3feede6b5579fdbf, 0x3c8469846e735ab3],
    [0x3feee89f995ad3ad, 0x3c8c1a7792cb3387], [0x3feef3a2b84f15fb, 0xbc55c3d956dcaeba],
    [0x3feeff76f2fb5e47, 0xbc68d6f438ad9334], [0x3fef0c1e904bc1d2, 0x3c74ffd70a5fddcd],
    [0x3fef199bdd85529c, 0x3c736eae30af0cb3], [0x3fef27f12e57d14b, 0x3c84e08fd10959ac],
    [0x3fef3720dcef9069, 0x3c676b2c6c921968], [0x3fef472d4a07897c, 0xbc8fad5d3ffffa6f],
    [0x3fef5818dcfba487, 0x3c74a385a63d07a7], [0x3fef69e603db3285, 0x3c8e5a50d5c192ac],
    [0x3fef7c97337b9b5f, 0xbc82d52107b43e1f], [0x3fef902ee78b3ff6, 0x3c74b604603a88d3],
    [0x3fefa4afa2a490da, 0xbc8ff7128fd391f0], [0x3fefba1bee615a27, 0x3c8ec3bc41aa2008],
    [0x3fefd0765b6e4540, 0x3c8a64a931d185ee], [0x3fefe7c1819e90d8, 0x3c77893b4d91cd9d],
];

/// Where the series of sinh ends.
pub const SINH_LIMIT: f64 = 1.0;

/// sinh x = x + x³ P(x²) for x from 0 to 1, to 61.5 bits.
pub const SINH: [f64; 7] = [
    0.16666666666666669, 0.00833333333333297, 0.00019841269841531245, 2.7557319130352524e-06,
    2.5052126861989364e-08, 1.6056999965204122e-10, 7.765916630596675e-13,
];

/// Where the series of tanh ends.
pub const TANH_LIMIT: f64 = 0.7;

/// tanh x = x + x³ P(x²) for x from 0 to 0.7, to 57.1 bits.
pub const TANH: [f64; 12] = [
    -0.33333333333333065, 0.13333333333296693, -0.05396825395062233, 0.021869488107838585,
    -0.00886322939840677, 0.0035920718283856293, -0.0014554883428313432, 0.0005885594674332535,
    -0.00023479756019582, 8.807049023172318e-05, -2.7025766403945786e-05, 4.786263024319241e-06,
];

/// A doubling has 2 to this power cells.
pub const LOG_CELL_BITS: u32 = 7;

/// Where the first cell starts. 1 is in the middle of a cell.
pub const LOG_START: f64 = 0.705078125;

/// How many leading bits of a cell's reciprocal the table holds.
pub const LOG_PACKED_BITS: u32 = 21;

/// The head and tail of -log(c), for a short c near each cell's reciprocal. The tail's low bits hold c.
pub static LOG_TABLE: [[u64; 2]; 128] = [
    [0xbfd62c82f2b9c000, 0xbd3e54bdbd67fed4], [0xbfd5d1bdbf581000, 0x3d38d6bdc9c7fed0],
    [0xbfd5767717456000, 0x3d364ead9527fecc], [0xbfd51aad872e0000, 0x3d3f4bd8db07fec8],
    [0xbfd4be5f95778000, 0x3d3d7c92cd87fec4], [0xbfd4618bc21c6000, 0x3d13d82f4847fec0],
    [0xbfd404308686a000, 0xbd3f8ef43047febc], [0xbfd3a64c55694000, 0xbd37a71cbcc7feb8],
    [0xbfd347dd9a988000, 0x3d25594dd4c7feb4], [0xbfd2e8e2bae12000, 0x3d267b1e99a7feb0],
    [0xbfd2e8e2bae12000, 0x3d267b1e99a7feb0], [0xbfd2895a13de8000, 0xbd3a8d7ad247feac],
    [0xbfd22941fbcf8000, 0x3d3a6976f5e7fea8], [0xbfd1c898c169a000, 0x3d381410e5c7fea4],
    [0xbfd1675cababa000, 0xbd38380e7307fea0], [0xbfd1058bf9ae5000, 0x3d34ab9d8167fe9c],
    [0xbfd0a324e2739000, 0xbd0c6bee7ee7fe98], [0xbfd0402594b4d000, 0xbcf036b89ee7fe94],
    [0xbfd0402594b4d000, 0xbcf036b89ee7fe94], [0xbfcfb9186d5e4000, 0x3d0d572aab87fe90],
    [0xbfcef0adcbdc6000, 0x3d2b26b79c87fe8c], [0xbfce27076e2b0000, 0x3d3a342c2ae7fe88],
    [0xbfcd5c216b4fc000, 0x3d21ba91bbc7fe84], [0xbfcd5c216b4fc000, 0x3d21ba91bbc7fe84],
    [0xbfcc8ff7c79aa000, 0x3d27794f6887fe80], [0xbfcbc286742d8000, 0xbd39ac53f387fe7c],
    [0xbfcaf3c94e80c000, 0x3cba4e633fc7fe78], [0xbfcaf3c94e80c000, 0x3cba4e633fc7fe78],
    [0xbfca23bc1fe2c000, 0x3d3539cd91c7fe74], [0xbfc9525a9cf46000, 0x3d3297137d87fe70],
    [0xbfc87fa06520c000, 0xbd3221204007fe6c], [0xbfc87fa06520c000, 0xbd3221204007fe6c],
    [0xbfc7ab890210e000, 0x3d2bdb907247fe68], [0xbfc6d60fe719e000, 0x3d3bc6e55707fe64],
    [0xbfc5ff3070a7a000, 0x3d38586f1827fe60], [0xbfc5ff3070a7a000, 0x3d38586f1827fe60],
    [0xbfc526e5e3a1c000, 0x3d3790ba37e7fe5c], [0xbfc44d2b6ccb8000, 0x3d170cc16127fe58],
    [0xbfc44d2b6ccb8000, 0x3d170cc16127fe58], [0xbfc371fc201e8000, 0xbd3ee8779b27fe54],
    [0xbfc29552f8200000, 0x3d35b967f447fe50], [0xbfc29552f8200000, 0x3d35b967f447fe50],
    [0xbfc1b72ad52f6000, 0xbd2e80a41807fe4c], [0xbfc0d77e7cd08000, 0xbd3cb2cd2ee7fe48],
    [0xbfc0d77e7cd08000, 0xbd3cb2cd2ee7fe48], [0xbfbfec9131dc0000, 0x3d354555d1a7fe44],
    [0xbfbe27076e2b0000, 0x3d2a342c2ae7fe40], [0xbfbe27076e2b0000, 0x3d2a342c2ae7fe40],
    [0xbfbc5e548f5bc000, 0xbd1d0c575847fe3c], [0xbfba926d3a4ac000, 0xbd3563650bc7fe38],
    [0xbfba926d3a4ac000, 0xbd3563650bc7fe38], [0xbfb8c345d6318000, 0xbd3b20f5aca7fe34],
    [0xbfb8c345d6318000, 0xbd3b20f5aca7fe34], [0xbfb6f0d28ae58000, 0x3d34b4641b67fe30],
    [0xbfb51b073f060000, 0xbd383f692787fe2c], [0xbfb51b073f060000, 0xbd383f692787fe2c],
    [0xbfb341d7961bc000, 0xbd31d0929987fe28], [0xbfb341d7961bc000, 0xbd31d0929987fe28],
    [0xbfb16536eea38000, 0x3d147c5e7687fe24], [0xbfb16536eea38000, 0x3d147c5e7687fe24],
    [0xbfaf0a30c0118000, 0x3d2d599e8327fe20], [0xbfab42dd71198000, 0x3d1c827ae5c7fe1c],
    [0xbfab42dd71198000, 0x3d1c827ae5c7fe1c], [0xbfa77458f6330000, 0x3d3181dce587fe18],
    [0xbfa77458f6330000, 0x3d3181dce587fe18], [0xbfa39e87b9fe8000, 0xbd3eafd480a7fe14],
    [0xbfa39e87b9fe8000, 0xbd3eafd480a7fe14], [0xbf9f829b0e780000, 0xbd2980267c67fe10],
    [0xbf9f829b0e780000, 0xbd2980267c67fe10], [0xbf97b91b07d60000, 0x3d33b955b607fe0c],
    [0xbf97b91b07d60000, 0x3d33b955b607fe0c], [0xbf8fc0a8b0fc0000, 0xbcdf1e7cf6c7fe08],
    [0xbf8fc0a8b0fc0000, 0xbcdf1e7cf6c7fe08], [0xbf7fe02a6b100000, 0xbd19e23f0dc7fe04],
    [0x0000000000000000, 0x000000000007fe00], [0x0000000000000000, 0x000000000007fe00],
    [0x3f80101575880000, 0x3d3bce251987fdf8], [0x3f90205658930000, 0x3d3611d27c87fdf0],
    [0x3f98492528c90000, 0xbd2aa0ba3247fde8], [0x3fa0415d89e78000, 0xbd3dddc7f467fde0],
    [0x3fa466aed42e0000, 0xbd2c167375a7fdd8], [0x3fa67c94f2d48000, 0x3d3dac208267fdd4],
    [0x3faaaef2d0fb0000, 0x3d20fc1a3527fdcc], [0x3faeea31c0068000, 0x3d3c3dd83607fdc4],
    [0x3fb1973bd1464000, 0x3d3566d154e7fdbc], [0x3fb3bdf5a7d20000, 0xbd319bd0ad07fdb4],
    [0x3fb4d3115d208000, 0xbcf53a2582e7fdb0], [0x3fb700d30aeac000, 0x3cec1e8da987fda8],
    [0x3fb9335e5d594000, 0x3d23115c3aa7fda0], [0x3fba4e7640b1c000, 0xbd0e42b6b947fd9c],
    [0x3fbc885801bc4000, 0x3d2646d1c647fd94], [0x3fbda72763844000, 0x3d1a89401fa7fd90],
    [0x3fbfe89139dbc000, 0x3d356594d827fd88], [0x3fc1178e8227e000, 0x3d21ef78ce27fd80],
    [0x3fc1aa2b7e240000, 0xbd31ac38dde7fd7c], [0x3fc2d1610c868000, 0x3d039d6ccb87fd74],
    [0x3fc365fcb015a000, 0xbd3fd3a0afa7fd70], [0x3fc4913d8333c000, 0xbd353e435587fd68],
    [0x3fc527e5e4a1c000, 0xbd34e60b8d47fd64], [0x3fc5bf406b544000, 0xbd127023eb67fd60],
    [0x3fc6f0128b756000, 0x3d3577390d27fd58], [0x3fc7898d85444000, 0x3d38e67be3c7fd54],
    [0x3fc8beafeb390000, 0xbd073d54aae7fd4c], [0x3fc95a5adcf70000, 0x3d07f22858a7fd48],
    [0x3fc9f6c40708a000, 0xbd3337d94bc7fd44], [0x3fcb31d8575bc000, 0x3d3c794e5627fd3c],
    [0x3fcbd087383be000, 0xbd2d4bc45947fd38], [0x3fcc6ffbc6f00000, 0x3d3ee138d3a7fd34],
    [0x3fcd1037f2656000, 0xbd084a7e75a7fd30], [0x3fce530effe72000, 0xbd3fdbdbb127fd28],
    [0x3fcef5ade4dd0000, 0xbcca211565a7fd24], [0x3fcf991c6cb3c000, 0xbd390d04cd67fd20],
    [0x3fd01eae5626c000, 0x3d3a43dcfac7fd1c], [0x3fd0c42d67616000, 0x3d27188b1627fd14],
    [0x3fd1178e8227e000, 0x3d31ef78ce27fd10], [0x3fd16b5ccbad0000, 0xbd3232990427fd0c],
    [0x3fd1bf99635a7000, 0xbd31ac895747fd08], [0x3fd214456d0ec000, 0xbd3caf0428a7fd04],
    [0x3fd269621134e000, 0xbd31b61f1047fd00], [0x3fd2bef07cdc9000, 0x3d2a9cfa4a47fcfc],
    [0x3fd36b6776be1000, 0x3d116ecdb0e7fcf4], [0x3fd3c25277333000, 0x3d183b54b607fcf0],
    [0x3fd419b423d5f000, 0xbd3ce3792267fcec], [0x3fd4718dc271c000, 0x3d306c18fb47fce8],
    [0x3fd4c9e09e173000, 0xbd2e20891b07fce4], [0x3fd522ae0738a000, 0x3d2ebe708167fce0],
    [0x3fd57bf753c8d000, 0x3d1fadedee47fcdc], [0x3fd5d5bddf596000, 0xbd0a0b2a08a7fcd8],
];

/// log(1 + x) = x + x² P(x) for x from -0.005859 to 0.005859, to 60.9 bits.
pub const LOG: [f64; 6] = [
    -0.5000000000000006, 0.3333333333333342, -0.249999999870904, 0.19999999985044475,
    -0.16667418063464867, 0.14286454296196563,
];

/// log(1 + x) = x - x²/2 + x³ P(x) for x from -0.005859 to 0.005859, to 69.1 bits.
pub const LONG_LOG: [f64; 6] = [
    0.3333333333333342, -0.25000000000000105, 0.19999999985044475, -0.1666666665094935,
    0.14286454296196563, -0.1250070976520703,
];

/// log 2. The head is a multiple of 2^-42, as those in the table are.
pub const LOG_OF_2: [f64; 2] = [
    0.6931471805598903, 5.497923018708371e-14,
];

/// 1/log 2. The head has 26 bits.
pub const LOG2_OF_E: [f64; 2] = [
    1.4426950514316559, -1.0542692476429138e-08,
];

/// 1/log 10. The head has 26 bits.
pub const LOG10_OF_E: [f64; 2] = [
    0.4342944845557213, -2.6524694553078553e-09,
];

/// 1/3. The head has 26 bits.
pub const THIRD: [f64; 2] = [
    0.3333333358168602, -2.483526865641276e-09,
];

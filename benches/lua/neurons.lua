-- usage: lua neurons.lua TICKS. Prints volts[11].
local N, h = 200, 0.1
local U, S, SIZE = N, 2 * N, 3 * N
local y, t, k1, k2, k3, k4 = {}, {}, {}, {}, {}, {}
local drive, recovery, first, second, third = {}, {}, {}, {}, {}
for i = 1, SIZE do y[i], t[i], k1[i], k2[i], k3[i], k4[i] = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0 end
for j = 1, N do
  local i = j - 1
  y[j], y[U + j] = -65.0, -13.0
  drive[j], recovery[j] = 6.0 + 0.25 * (i * 7 % 23), 0.02 + 0.005 * (i % 5)
  first[j] = S + 1 + (i * i + 17) % 211 % N
  second[j] = S + 1 + (i * i * i + 5) % 223 % N
  third[j] = S + 1 + (31 * i * i + 7 * i + 3) % 227 % N
end

local function rates(x, k)
  for i = 1, N do
    local v, u = x[i], x[U + i]
    k[i] = 0.04 * v * v + 5.0 * v + 140.0 - u + drive[i] - 0.03 * (x[first[i]] + x[second[i]]) * v
      - 0.1 * x[third[i]] * (v + 80.0)
    k[U + i] = recovery[i] * (0.2 * v - u)
    k[S + i] = -0.2 * x[S + i]
  end
end

local half, sixth = h / 2, h / 6
for _ = 1, tonumber(arg[1]) do
  rates(y, k1)
  for i = 1, SIZE do t[i] = y[i] + half * k1[i] end
  rates(t, k2)
  for i = 1, SIZE do t[i] = y[i] + half * k2[i] end
  rates(t, k3)
  for i = 1, SIZE do t[i] = y[i] + h * k3[i] end
  rates(t, k4)
  for i = 1, SIZE do y[i] = y[i] + sixth * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]) end
  for i = 1, N do
    if y[i] >= 30.0 then y[i], y[U + i], y[S + i] = -65.0, y[U + i] + 6.0, y[S + i] + 1.0 end
  end
end
print(string.format("%.17g", y[12]))

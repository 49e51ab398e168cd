-- usage: lua servo.lua TICKS. Prints angle.
local SAMPLE_TICKS, FLIP_TICKS = 5, 700
local SAMPLE, LIMIT, KP, KI, KD, h = 0.005, 12.0, 20.0, 30.0, 1.2, 0.001
local half, sixth = h / 2, h / 6
local a, w, c = 0.0, 0.0, 0.0
local target, volts, sum, last = 1.0, 0.0, 0.0, 0.0
for n = 1, tonumber(arg[1]) do
  local w1, c1 = 40.0 * c - 2.0 * w - 5.0 * a, 100.0 * (volts - 2.0 * c - 0.1 * w)
  local a2, t = w + half * w1, c + half * c1
  local w2, c2 = 40.0 * t - 2.0 * a2 - 5.0 * (a + half * w), 100.0 * (volts - 2.0 * t - 0.1 * a2)
  local a3, u = w + half * w2, c + half * c2
  local w3, c3 = 40.0 * u - 2.0 * a3 - 5.0 * (a + half * a2), 100.0 * (volts - 2.0 * u - 0.1 * a3)
  local a4, v = w + h * w3, c + h * c3
  local w4, c4 = 40.0 * v - 2.0 * a4 - 5.0 * (a + h * a3), 100.0 * (volts - 2.0 * v - 0.1 * a4)
  a = a + sixth * (w + 2 * a2 + 2 * a3 + a4)
  w = w + sixth * (w1 + 2 * w2 + 2 * w3 + w4)
  c = c + sixth * (c1 + 2 * c2 + 2 * c3 + c4)
  if n % FLIP_TICKS == 0 then target = -target end
  if n % SAMPLE_TICKS == 0 then
    local error = target - a
    local wanted = KP * error + KI * sum - KD * (a - last) / SAMPLE
    if wanted <= -LIMIT then volts = -LIMIT
    elseif wanted >= LIMIT then volts = LIMIT
    else volts, sum = wanted, sum + SAMPLE * error end
    last = a
  end
end
print(string.format("%.17g", a))

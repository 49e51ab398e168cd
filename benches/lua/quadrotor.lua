-- usage: lua quadrotor.lua TICKS. Prints x.
local sin, cos, exp, sqrt = math.sin, math.cos, math.exp, math.sqrt
local SIZE, LEG_TICKS, G, h = 12, 1500, 9.81, 0.002
local goalX, goalY, goalZ, heading = 2.0, 0.0, 2.0, 1.0
local s, t, k1, k2, k3, k4 = {}, {}, {}, {}, {}, {}
for i = 1, SIZE do s[i], t[i], k1[i], k2[i], k3[i], k4[i] = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0 end
s[3] = 0.5

local function rates(u, k)
  local x, y, z, vx, vy, vz = u[1], u[2], u[3], u[4], u[5], u[6]
  local roll, pitch, yaw, p, q, r = u[7], u[8], u[9], u[10], u[11], u[12]
  local sr, cr, sp, cp, sy, cy = sin(roll), cos(roll), sin(pitch), cos(pitch), sin(yaw), cos(yaw)
  local ax, ay = 1.2 * (goalX - x) - 1.8 * vx, 1.2 * (goalY - y) - 1.8 * vy
  local lift = (G + 4.0 * (goalZ - z) - 3.0 * vz) / (cr * cp) * (1.0 + 0.2 * exp(-2.0 * z))
  local drag = 0.15 * sqrt(vx * vx + vy * vy + vz * vz)
  local turn = q * sr + r * cr
  k[1], k[2], k[3] = vx, vy, vz
  k[4] = lift * (cr * sp * cy + sr * sy) - drag * vx
  k[5] = lift * (cr * sp * sy - sr * cy) - drag * vy
  k[6] = lift * cr * cp - G - drag * vz
  k[7], k[8], k[9] = p + turn * sp / cp, q * cr - r * sr, turn / cp
  k[10] = 60.0 * ((ax * sy - ay * cy) / G - roll) - 14.0 * p - 0.8 * q * r
  k[11] = 60.0 * ((ax * cy + ay * sy) / G - pitch) - 14.0 * q + 0.8 * p * r
  k[12] = 6.0 * (heading - yaw) - 5.0 * r
end

local half, sixth = h / 2, h / 6
for n = 1, tonumber(arg[1]) do
  rates(s, k1)
  for i = 1, SIZE do t[i] = s[i] + half * k1[i] end
  rates(t, k2)
  for i = 1, SIZE do t[i] = s[i] + half * k2[i] end
  rates(t, k3)
  for i = 1, SIZE do t[i] = s[i] + h * k3[i] end
  rates(t, k4)
  for i = 1, SIZE do s[i] = s[i] + sixth * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]) end
  if n % LEG_TICKS == 0 then goalX, goalY, goalZ, heading = -goalY, goalX, 2.5 - goalZ, -heading end
end
print(string.format("%.17g", s[1]))

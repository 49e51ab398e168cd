-- usage: lua machines.lua TICKS. Prints heats[29].
local N, AIR, h = 36, 20.0, 0.002
local FINISH_TICKS, RETRACT_TICKS, REPAIR_TICKS = 375, 600, 1000
-- The leaf modes. Those up to RETRACT are inside `work`.
local APPROACH, ROUGH, FINISH, RETRACT, COOL, WAIT, REPAIR = 1, 2, 3, 4, 5, 6, 7
local lathes, crews = {}, 3
for i = 1, N do
  lathes[i] = { x = 0.0, v = 0.0, heat = 40.0, wear = 0.0, pace = 1.0 + 0.04 * (i - 1), mode = APPROACH, entered = 0 }
end

local RATES = {
  [APPROACH] = function(pace, _, v, heat) return v, 8.0 * (pace - v), 0.1 * (AIR - heat), 0.0 end,
  [ROUGH] = function(pace, _, v, heat, wear)
    return v, 4.0 * (0.6 * pace - v) - (1.0 + wear) * v * v,
      45.0 * v * (1.0 + wear) + 0.1 * (AIR - heat), 0.003 * heat * v
  end,
  [FINISH] = function(pace, x, _, heat, wear)
    return 0.2 * pace / (1.0 + wear), 0.0, 12.0 * x + 0.1 * (AIR - heat), 0.0
  end,
  [RETRACT] = function(_, x, v) return v, -25.0 * x - 10.0 * v, 0.0, 0.0 end,
  [COOL] = function(_, _, _, heat) return 0.0, 0.0, 0.01 * (AIR - heat) * (heat - AIR) - 4.0, 0.0 end,
  [REPAIR] = function(_, _, _, heat, wear) return 0.0, 0.0, 0.5 * (AIR - heat), -3.0 * wear end,
}

local function flow(m, rates)
  local pace, x, v, t, w, half, sixth = m.pace, m.x, m.v, m.heat, m.wear, h / 2, h / 6
  local x1, v1, t1, w1 = rates(pace, x, v, t, w)
  local x2, v2, t2, w2 = rates(pace, x + half * x1, v + half * v1, t + half * t1, w + half * w1)
  local x3, v3, t3, w3 = rates(pace, x + half * x2, v + half * v2, t + half * t2, w + half * w2)
  local x4, v4, t4, w4 = rates(pace, x + h * x3, v + h * v3, t + h * t3, w + h * w3)
  m.x, m.v = x + sixth * (x1 + 2 * x2 + 2 * x3 + x4), v + sixth * (v1 + 2 * v2 + 2 * v3 + v4)
  m.heat, m.wear = t + sixth * (t1 + 2 * t2 + 2 * t3 + t4), w + sixth * (w1 + 2 * w2 + 2 * w3 + w4)
end

-- Takes the action of an enabled transition, if there is one, and returns the mode that it leads to.
local function step(m, now)
  local mode = m.mode
  if mode <= RETRACT then
    if m.heat >= 80.0 then m.history = mode; return COOL end
    if m.wear >= 1.0 then return WAIT end
  end
  if mode == APPROACH then
    if m.x >= 1.0 then return ROUGH end
  elseif mode == ROUGH then
    if m.x >= 2.0 then m.v = 0.0; return FINISH end
  elseif mode == FINISH then
    if now - m.entered >= FINISH_TICKS then return RETRACT end
  elseif mode == RETRACT then
    if now - m.entered >= RETRACT_TICKS then return APPROACH end
  elseif mode == COOL then
    if m.heat <= 50.0 then return m.history end
  elseif mode == WAIT then
    if crews > 0 then crews = crews - 1; return REPAIR end
  elseif now - m.entered >= REPAIR_TICKS then
    crews, m.x, m.v = crews + 1, 0.0, 0.0
    return APPROACH
  end
end

for n = 1, tonumber(arg[1]) do
  for i = 1, N do
    local m = lathes[i]
    local rates = RATES[m.mode]
    if rates then flow(m, rates) end
  end
  repeat
    local stepped = false
    for i = 1, N do
      local m = lathes[i]
      local to = step(m, n)
      if to then m.mode, m.entered, stepped = to, n, true end
    end
  until not stepped
  for i = 1, N do
    local m = lathes[i]
    local mode, heat = m.mode, m.heat
    if heat > 85.0 or mode == APPROACH and m.x > 1.1 or mode == ROUGH and m.x > 2.1 or mode == COOL and heat < 45.0 then
      os.exit(1)
    end
  end
end
print(string.format("%.17g", lathes[30].heat))

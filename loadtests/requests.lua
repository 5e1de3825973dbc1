-- Arguments: the path (%d stands for an inventory's number), how many inventories, the key, the
-- requests in a body (0 for a single one), and whether each of those has its own idempotency key.
-- A file of bodies, one on each line, may follow.
local path, inventories, key, batch, keyed
local products = { "in0/0", "out1/0", "in0-out0/0", "in1-out1/1", "in1-out0/0" }
local bodies = {}
local count, run = 0, os.time() .. "-" .. os.clock()

function init(arguments)
  path, inventories, key, batch = arguments[1], tonumber(arguments[2]), arguments[3], tonumber(arguments[4])
  keyed = arguments[5] == "True"
  if arguments[6] then
    for line in io.lines(arguments[6]) do bodies[#bodies + 1] = line end
  end
  math.randomseed(os.time())
end

local function unique()
  count = count + 1
  -- Random at the front, as a UUID is, so that keys do not arrive in the index's order.
  return string.format("%08x-%s-%d", math.random(2 ^ 31 - 1), run, count)
end

function request()
  local headers = { ["Authorization"] = "Bearer " .. key, ["Content-Type"] = "application/json" }
  local body
  headers["Idempotency-Key"] = not keyed and unique() or nil
  if #bodies > 0 then
    body = bodies[count % #bodies + 1]
  elseif batch == 0 then
    body = '{"product":"' .. products[count % #products + 1] .. '"}'
  else
    local items = {}
    for index = 1, batch do
      local own = keyed and ',"idempotency_key":"' .. unique() .. '"' or ""
      items[index] = '{"product":"' .. products[index % #products + 1] .. '"' .. own .. "}"
    end
    body = '{"requests":[' .. table.concat(items, ",") .. "]}"
  end
  return wrk.format("POST", string.format(path, math.random(inventories) - 1), headers, body)
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    "RESULT %f %f %f %d\n", summary.requests / summary.duration * 1e6, latency:percentile(50) / 1000,
    latency:percentile(99) / 1000, errors.status + errors.connect + errors.read + errors.write + errors.timeout
  ))
end

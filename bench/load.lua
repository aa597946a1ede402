-- Sends the requests in the file of the first argument in turn. They are separated by NUL, and each
-- run of sixteen @ in one becomes a number that no other request has.
local requests, count, stamp = {}, 0, nil

function init(args)
  stamp = string.format("%08x", os.time())
  for text in io.open(args[1], "rb"):read("*a"):gmatch("%Z+") do
    local pieces, start = {}, 1
    repeat
      local at = text:find("@@@@@@@@@@@@@@@@", start, true)
      pieces[#pieces + 1] = text:sub(start, at and at - 1)
      start = at and at + 16
    until not at
    requests[#requests + 1] = pieces
  end
end

function request()
  count = count + 1
  local pieces = requests[count % #requests + 1]
  if #pieces == 1 then return pieces[1] end
  return table.concat(pieces, stamp .. string.format("%08x", count))
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d %d", summary.requests, summary.duration, summary.bytes,
    e.connect + e.read + e.write + e.status + e.timeout, latency:percentile(99)))
end

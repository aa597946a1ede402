-- Browser-like requests. The file in the first argument has a path and a header on each line.
local requests, count, unique = {}, 0, false

function init(args)
  unique = args[2] == "True"
  for line in io.lines(args[1]) do
    local path, header = line:match("^(%S+) (.*)$")
    requests[#requests + 1] = table.concat({
      "GET " .. path .. " HTTP/1.1",
      "Host: " .. wrk.host .. ":" .. wrk.port,
      "Connection: keep-alive",
      "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
      "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8",
      "Accept-Encoding: gzip, deflate, br, zstd",
      "Accept-Language: en-GB,en;q=0.9",
      "Referer: http://" .. wrk.host .. "/notes",
      "Sec-Fetch-Dest: document",
      "Sec-Fetch-Mode: navigate",
      "Sec-Fetch-Site: same-origin",
      "Upgrade-Insecure-Requests: 1",
      header, "", "",
    }, "\r\n")
  end
end

function request()
  count = count + 1
  local plain = requests[count % #requests + 1]
  if not unique then return plain end
  local id = string.format("%08x%08x", os.time(), count)
  local trace = "\r\nTraceparent: 00-" .. id .. id .. "-" .. id .. "-01\r\n\r\n"
  return plain:sub(1, 18) .. id .. plain:sub(19, -5) .. trace
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d %d", summary.requests, summary.duration, summary.bytes,
    e.connect + e.read + e.write + e.status + e.timeout, latency:percentile(99)))
end

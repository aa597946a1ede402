-- A stranger's requests. The argument is spread, single or tokens.
local kind, count = nil, 0

function init(args)
  kind, count = args[1], os.time() % 10000 * 1000
end

function request()
  count = count + 1
  if kind == "tokens" then
    return wrk.format("GET", "/notes", {Authorization = string.format("Bearer gw_%064x", count)})
  end
  local n = kind == "spread" and count or 1
  local address = string.format("2001:db8:%x:%x::1", math.floor(n / 65536), n % 65536)
  local body = string.format('{"username": "nobody%d", "password": "a wrong guess"}', count)
  return wrk.format("POST", "/_auth/api/login", {["X-Forwarded-For"] = address}, body)
end

-- What wrk sends. Its arguments are a scenario, host names with commas, a path prefix, and numbers of pages and files.
-- Requests are made before the clock starts wherever they can be, so that wrk is not what limits a run.

local AGENTS = {
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36",
  "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Mobile Safari/537.36",
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) CriOS/%d.0 Mobile/15E148 Safari/604.1",
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10.15; rv:128.0) Gecko/20100101 Firefox/%d.0",
}
local LANGUAGES = { "en-GB,en;q=0.9", "en-US,en;q=0.5", "de-DE,de;q=0.9,en;q=0.7", "fr-FR,fr;q=0.9" }
local host

-- Each browser has its own headers, in its own order.
local function headersOf(agent, language)
  local accept = "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,"
  local encoding = "Accept-Encoding: gzip, deflate"
  local agentLine, languageLine = "User-Agent: " .. agent, "Accept-Language: " .. language
  if agent:find("iPhone") then
    return { accept .. "*/*;q=0.8", "Sec-Fetch-Site: none", encoding, "Sec-Fetch-Mode: navigate", agentLine, languageLine,
      "Sec-Fetch-Dest: document", "Connection: keep-alive" }
  elseif agent:find("Firefox") then
    return { agentLine, accept .. "*/*;q=0.8", languageLine, encoding, "Connection: keep-alive", "Upgrade-Insecure-Requests: 1",
      "Sec-Fetch-Dest: document", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Site: none", "Sec-Fetch-User: ?1", "Priority: u=0, i" }
  end
  local version, android = agent:match("Chrome/(%d+)"), agent:find("Android")
  return {
    "Connection: keep-alive",
    ('sec-ch-ua: "Chromium";v="%s", "Not=A?Brand";v="24", "Google Chrome";v="%s"'):format(version, version),
    "sec-ch-ua-mobile: " .. (android and "?1" or "?0"),
    "sec-ch-ua-platform: " .. (android and '"Android"' or '"Windows"'),
    "Upgrade-Insecure-Requests: 1", agentLine, accept .. "image/avif,image/webp,image/apng,*/*;q=0.8",
    "Sec-Fetch-Site: none", "Sec-Fetch-Mode: navigate", "Sec-Fetch-User: ?1", "Sec-Fetch-Dest: document", encoding, languageLine,
  }
end

local function get(path, agent, language, extra)
  local headers = table.concat(headersOf(agent or AGENTS[1]:format(140), language or LANGUAGES[1]), "\r\n")
  return ("GET %s HTTP/1.1\r\nHost: %s\r\n%s\r\n%s\r\n"):format(path, host, headers, extra or "")
end

local function cycle(count, make)
  local requests, at = {}, 0
  for n = 1, count do requests[n] = make(n) end
  request = function()
    at = at % count + 1
    return requests[at]
  end
end

-- The chance of rank r is close to 1/r.
local function skewed(count)
  return math.floor((count + 1) ^ math.random()) - 1
end

local function visitor(n, path)
  local id = math.random(1e9)
  local cookies = ("_ga=GA1.1.%d.17%08d; _ga_X1Y2Z3=GS2.1.s17%08d$o1$g1; _fbp=fb.1.%d; consent=yes"):format(id, n, n, id)
  local extra = ("Referer: http://%s/note-%d/\r\nCookie: %s\r\n"):format(host, math.random(5000), cookies)
  if n % 10 == 0 and path:sub(-1) == "/" then path = path .. "?utm_source=news&fbclid=" .. id end
  return get(path, AGENTS[math.random(#AGENTS)]:format(math.random(100, 149)), LANGUAGES[math.random(#LANGUAGES)], extra)
end

-- Of 100 requests, 5 pass, 3 are for a new URL, 40 for a file and the rest for a page.
local function day(hosts, prefix, pages, files)
  cycle(100000, function(n)
    host = hosts[skewed(#hosts) + 1]
    local kind, file = n * 37 % 100, skewed(files)
    if kind < 5 then return visitor(n, "/wp-admin/") end
    if kind < 8 then return false end
    if kind < 48 then return visitor(n, ("/files/%d.%s"):format(file, file % 2 == 1 and "jpg" or "css")) end
    return visitor(n, "/page-" .. skewed(pages) .. "/")
  end)
  local prepared, new = request, 0
  request = function()
    local made = prepared()
    if made then return made end
    new, host = new + 1, hosts[new % #hosts + 1]
    return get(prefix .. new .. "/")
  end
end

function init(args)
  local scenario, prefix, urls = args[1], args[3], tonumber(args[4])
  local hosts = {}
  for name in args[2]:gmatch("[^,]+") do hosts[#hosts + 1] = name end
  host = hosts[1]
  math.randomseed(1)
  if scenario == "day" then
    day(hosts, prefix, urls, tonumber(args[5]))
  elseif scenario == "hits" then
    cycle(1, function() return get("/") end)
  elseif scenario == "visitors" then
    cycle(100000, function(n) return visitor(n, "/") end)
  elseif scenario == "mixed" then
    cycle(20000, function(n) return get(n % 20 == 0 and "/wp-admin/" or "/") end)
  elseif scenario == "skewed" then
    cycle(200000, function() return get(prefix .. skewed(urls) .. "/") end)
  else
    local sent, answered = -1, 0
    request = function()
      sent = sent + 1
      return get(prefix .. (scenario == "fill" and sent % urls or sent) .. "/")
    end
    -- The margin covers the requests that are in flight.
    if scenario == "fill" then
      response = function()
        answered = answered + 1
        if answered > urls + 1000 then os.exit(0) end
      end
    end
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(("result %d %d %d %d"):format(summary.requests, summary.duration, latency:percentile(99), failed))
end

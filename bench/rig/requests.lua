-- Sends prepared requests in turn and checks every answer.
-- Arguments: requests file, first index, answers to stop at (0 for none), status, body file, mode,
-- and a file that is sent after each request.
local ffi = require('ffi')
ffi.cdef('int getpid(); int kill(int, int);')

local function read(path)
  local file = assert(io.open(path, 'rb'))
  local text = file:read('*a')
  file:close()
  return text
end

local threads = {}
function setup(thread) table.insert(threads, thread) end

local requests, index, limit, status, body, whole, sent = {}
right, wrong = 0, 0

function init(args)
  for text in read(args[1]):gmatch('%Z+') do table.insert(requests, text) end
  index, limit, status = tonumber(args[2]), tonumber(args[3]), tonumber(args[4])
  body, whole = read(args[5]), args[6] == 'equals'
  sent = read(args[7])
  if args[6] == 'status' then response, unread = nil, true end
end

function request()
  index = index % #requests + 1
  return requests[index] .. sent
end

function response(gotStatus, _, gotBody)
  local text = gotBody or ''
  if gotStatus == status and (text == body or not whole and text:find(body, 1, true)) then
    right = right + 1
  else
    wrong = wrong + 1
    sample = gotStatus .. ' ' .. text:sub(1, 300)
  end
  if right + wrong == limit then
    wrk.thread:stop()
    ffi.C.kill(ffi.C.getpid(), 2) -- SIGINT wakes the main thread, which keeps the time.
  end
end

function done(summary)
  local thread, errors = threads[1], summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  local good, bad = thread:get('right'), thread:get('wrong')
  if thread:get('unread') then good, bad = summary.requests - errors.status, errors.status end
  print(('RESULT %d %d %d %s'):format(good, bad + lost, summary.duration, thread:get('sample') or ''))
end

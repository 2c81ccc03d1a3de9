// A record is one hash, so that a cluster can route it and Redis keeps or loses it whole. Its layout
// is a stored format, version 1: `owner`, `fingerprint`, `state`, `until` (when the lock expires, in
// milliseconds), `length`, `cancelled` if it is, and each entry under its index.

// Time is Redis's own, so the clocks of the instances need not agree.
const LOAD = `local key = KEYS[1]
local time = redis.call("TIME")
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local owner, fingerprint, state, lockedUntil, length, cancelled = unpack(
  redis.call("HMGET", key, "owner", "fingerprint", "state", "until", "length", "cancelled"))
length = tonumber(length)
local function whole(number) return string.format("%.0f", number) end`;

// A page ends at 500 entries, or after the one that takes it past a megabyte.
const LOOK = `${LOAD}
local function look(from, count)
  if state == "running" and tonumber(lockedUntil) <= now then
    state = "lost"
    redis.call("HSET", key, "state", state)
  end
  local reply, size = {owner, fingerprint, state, length}, 0
  for index = from, math.min(from + count, length) - 1 do
    local entry = redis.call("HGET", key, whole(index))
    reply[#reply + 1] = entry
    size = size + #entry
    if size > 1000000 then break end
  end
  return reply
end`;

/** Takes owner, timeout, ttl and fingerprint. Gives the record that is there, or an empty list. */
export const CLAIM = `${LOOK}
if owner then return look(0, 1) end
redis.call("HSET", key, "owner", ARGV[1], "fingerprint", ARGV[4], "state", "running",
  "until", whole(now + ARGV[2]), "length", 0)
redis.call("PEXPIRE", key, whole(ARGV[2] + ARGV[3]))
return {}`;

/** Takes the first index. Gives the record, or an empty list. */
export const READ = `${LOOK}
if not owner then return {} end
return look(tonumber(ARGV[1]), 500)`;

// A write that timed out may arrive after the ones that followed it, so nothing ever goes back.
/** Takes owner, timeout, ttl, state, the first index and the entries. Gives the verdict. */
export const UPDATE = `${LOAD}
if owner ~= ARGV[1] or state == "lost" then return "lost" end
local from = tonumber(ARGV[5])
if from > length then return "lost" end
if state == "running" then
  for at = 6, #ARGV do redis.call("HSET", key, whole(from + at - 6), ARGV[at]) end
  local timeout = ARGV[4] == "running" and ARGV[2] or 0
  redis.call("HSET", key, "state", ARGV[4], "until", whole(now + timeout),
    "length", whole(math.max(length, from + #ARGV - 5)))
  redis.call("PEXPIRE", key, whole(timeout + ARGV[3]))
end
return cancelled and "cancelled" or "held"`;

export const CANCEL = `if redis.call("EXISTS", KEYS[1]) == 1 then
  redis.call("HSET", KEYS[1], "cancelled", 1)
end`;

/** Takes the owner. */
export const DELETE = `if redis.call("HGET", KEYS[1], "owner") == ARGV[1] then
  redis.call("DEL", KEYS[1])
end`;

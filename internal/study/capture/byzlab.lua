-- Decodes byzlab's packets in Wireshark and tshark:
--   tshark -X lua_script:byzlab.lua -r packets.pcapng
-- To keep it, copy it to the folder of personal Lua plugins that "tshark -G folders" names.

local byzlab = Proto("byzlab", "byzlab routing")

local protocols = {
  [0] = "plain", "br1", "br2", "br3", "ecmp", "gtsr-offline", "gtsr-online", "irpr", "dprrs",
  "osma", "smr", "cheapest", "md", "die", "odsbr", "akwk", "hk",
}
local kinds = { "ROUTE", "ACK", "SUSPECT", "CONTROL", "RECEIPT" }
local ROUTE, SUSPECT, CONTROL, RECEIPT = 1, 3, 4, 5
local TAG_SIZE = 16
local ENVELOPE = 0xE1

local f = {
  version = ProtoField.uint8("byzlab.version", "Version"),
  protocol = ProtoField.uint8("byzlab.protocol", "Protocol", base.DEC, protocols),
  kind = ProtoField.uint8("byzlab.kind", "Kind", base.DEC, kinds, 0xF0),
  mode = ProtoField.uint8("byzlab.mode", "Mode", base.DEC, { "only the source waits", "relays wait too" }, 0x0F),
  epoch = ProtoField.uint64("byzlab.epoch", "Epoch"),
  sequence = ProtoField.uint64("byzlab.sequence", "Sequence"),
  message = ProtoField.uint64("byzlab.message", "Message"),
  path = ProtoField.string("byzlab.path", "Path"),
  payload = ProtoField.bytes("byzlab.payload", "Payload"),
  author = ProtoField.uint64("byzlab.author", "Author's position"),
  tag = ProtoField.bytes("byzlab.tag", "Tag"),
  signature = ProtoField.bytes("byzlab.signature", "Signature"),
  source = ProtoField.uint64("byzlab.source", "Source"),
  destination = ProtoField.uint64("byzlab.destination", "Destination"),
  label = ProtoField.uint8("byzlab.label", "Kind, as byzlab guesses it", base.DEC, kinds),
  content = ProtoField.bytes("byzlab.content", "The protocol's own packet"),
  json = ProtoField.string("byzlab.json", "The program's packet"),
  hop_mac = ProtoField.bytes("byzlab.hop_mac", "Hop MAC"),
}
byzlab.fields = f

local MALFORMED, ERROR = expert.group.MALFORMED, expert.severity.ERROR
local broken = ProtoExpert.new("byzlab.malformed", "Not a whole packet of version 1", MALFORMED, ERROR)
byzlab.experts = { broken }

local json = Dissector.get("json")

-- looks_like_json reports whether a text begins and ends as a JSON value does. A Go protocol's packet may be any bytes.
local function looks_like_json(text)
  if text:find("[%z\1-\31]") then return false end
  return text:find("^{.*}$") or text:find("^%[.*%]$") or text:find('^".*"$') or text:find("^%-?%d[%d.eE+-]*$")
    or text == "true" or text == "false" or text == "null"
end

-- decode adds a packet's fields to the tree, and returns its summary. It raises an error if the packet is malformed.
-- For a program's packet it returns the JSON too.
local function decode(buffer, tree)
  local at = 3
  -- number reads a varint, and adds it to the tree if it is given a field.
  local function number(field)
    local start, value = at, UInt64(0)
    repeat
      local byte = buffer(at, 1):uint()
      value = value + UInt64(byte % 128):lshift(7 * (at - start))
      at = at + 1
    until byte < 128
    if field then tree:add(field, buffer(start, at - start), value) end
    return value:tonumber()
  end
  local function bytes(field, length)
    if length > 0 then tree:add(field, buffer(at, length)) end
    at = at + length
  end

  -- route reads a path, and returns its routers and their text.
  local function route()
    local start, path = at, {}
    for i = 1, number() do path[i] = string.format("%.0f", number()) end
    local text = table.concat(path, "-")
    tree:add(f.path, buffer(start, at - start), text)
    return path, text
  end

  if buffer(0, 1):uint() == ENVELOPE then
    local kind = buffer(1, 1):uint()
    local summary = assert(kinds[kind])
    tree:add(f.label, buffer(1, 1))
    tree:add(f.mode, buffer(2, 1))
    number(f.source)
    number(f.destination)
    number(f.epoch)
    local sequence = number(f.sequence)
    number(f.message)
    number() -- where the message is in the packet,
    number() -- and its length
    route()
    if kind ~= CONTROL then summary = string.format("%s attempt %.0f", summary, sequence) end
    if at == buffer:len() or not looks_like_json(buffer:raw(at)) then
      bytes(f.content, buffer:len() - at)
      return summary
    end
    local text = buffer(at):string(ENC_UTF_8)
    tree:add(f.json, buffer(at), text)
    return summary .. " " .. text, buffer(at):tvb()
  end

  assert(buffer(0, 1):uint() == 1)
  local protocol = buffer(1, 1):uint()
  local kind = buffer(2, 1):bitfield(0, 4)
  tree:add(f.version, buffer(0, 1))
  tree:add(f.protocol, buffer(1, 1))
  tree:add(f.kind, buffer(2, 1))
  tree:add(f.mode, buffer(2, 1))
  number(f.epoch)
  local sequence = number(f.sequence)
  number(f.message)
  local path, hops = route()
  local summary = string.format("%s %s attempt %.0f on %s", protocols[protocol] or "?", kinds[kind], sequence, hops)

  if kind == ROUTE or kind == CONTROL then
    bytes(f.payload, number())
  elseif kind == SUSPECT or kind == RECEIPT then
    local author = number(f.author)
    summary = summary .. " by " .. (path[author + 1] or "?")
    if kind == SUSPECT then summary = summary .. " against " .. (path[author + 2] or "?") end
  end
  for _ = 1, number() do bytes(f.tag, TAG_SIZE) end
  -- The datagram protocols have no field for a signature, and plain has no hop MAC.
  if protocol < 4 or protocol > 13 or buffer:len() - at > TAG_SIZE then bytes(f.signature, number()) end
  if protocol > 0 then bytes(f.hop_mac, TAG_SIZE) end
  assert(at == buffer:len())
  return summary
end

function byzlab.dissector(buffer, packet, root)
  local tree = root:add(byzlab, buffer())
  local whole, summary, fields = pcall(decode, buffer, tree)
  -- Wireshark's dissector takes only an object or a list.
  if fields and fields:raw(0, 1):find("[{%[]") then json:call(fields, packet, root) end
  packet.cols.protocol = "byzlab"
  if not whole then tree:add_proto_expert_info(broken) end
  packet.cols.info = whole and summary or "malformed"
end

DissectorTable.get("udp.port"):add(7000, byzlab)

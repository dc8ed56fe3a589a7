-- Number Word's captions and cross-references by fields, so that adding a table renumbers the rest.
local NAMES = { table = "Table", figure = "Figure" }

local function field(code, shown, is_bold)
  local run = is_bold and "<w:r><w:rPr><w:b/></w:rPr>" or "<w:r>"
  local function mark(kind)
    return pandoc.RawInline("openxml", run .. '<w:fldChar w:fldCharType="' .. kind .. '"/></w:r>')
  end
  local instruction = run .. '<w:instrText xml:space="preserve"> ' .. code .. " </w:instrText></w:r>"
  return pandoc.Inlines({
    mark("begin"), pandoc.RawInline("openxml", instruction), mark("separate"), pandoc.Str(shown), mark("end"),
  })
end

-- Word hides a bookmark that is named like its own. Pandoc's have small numbers.
local function bookmark(kind, number)
  local id = string.format("%d%05d", kind == "table" and 1 or 2, number)
  return "_Ref" .. id, id
end

function Span(span)
  local kind, number = span.identifier:match("^(%a+)%-(%d+)$")
  if NAMES[kind] then
    local name, id = bookmark(kind, number)
    local label = pandoc.Inlines({ pandoc.Str(NAMES[kind] .. "\u{A0}") })
    return {
      pandoc.RawInline("openxml", '<w:bookmarkStart w:id="' .. id .. '" w:name="' .. name .. '"/>'),
      pandoc.Strong(label .. field("SEQ " .. NAMES[kind] .. " \\* ARABIC", number, true)),
      pandoc.RawInline("openxml", '<w:bookmarkEnd w:id="' .. id .. '"/>'),
      pandoc.Strong("."),
    }
  end
end

function Link(link)
  local kind, number = link.target:match("^#(%a+)%-(%d+)$")
  if NAMES[kind] then
    return field("REF " .. bookmark(kind, number) .. " \\h \\* CHARFORMAT", NAMES[kind] .. "\u{A0}" .. number)
  end
end

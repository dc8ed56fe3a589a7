-- Give captions, figures and tables their Word styles, and each column the width that it needs.
local FITS_A_PAGE = 25
-- Widths are in digits of the tables' font.
local LINE = 95
local PADDING = 2.8 -- of a cell
local ROW_NAMES = 18 -- what the first column keeps, however full the table
local BOLD = 1.1
local TEXT_WIDTH = 6.5 -- inches
local DATE = "%d%d%d%d%-%d%d%-%d%d"
local BLANK = "\u{A0}" -- an empty cell would lose its style, and stand taller

local function styled(name, blocks)
  return pandoc.Div(blocks, { ["custom-style"] = name })
end

function Para(paragraph)
  local first = paragraph.content[1]
  if first and first.t == "Image" then
    return styled("Figure", paragraph)
  end
  if first and first.t == "Span" and first.classes:includes("notes") then
    return styled("Table Notes", pandoc.Para(first.content))
  end
  local kind = first and first.t == "Span" and first.identifier:match("^(%a+)%-%d+$")
  if kind then
    return styled(kind == "table" and "Table Caption" or "Image Caption", paragraph)
  end
end

-- A sentence like "Table 3 shows ..." stays with its table.
local function is_a_pointer(block)
  local first = block.t == "Para" and block.content[1]
  return first and first.t == "Link" and first.target:match("^#%a+%-%d+$")
end

-- The text after a table would touch its bottom rule.
function Blocks(blocks)
  for k = 2, #blocks do
    if is_a_pointer(blocks[k]) then
      blocks[k] = styled("Before Table", blocks[k])
    elseif blocks[k - 1].t == "Table" and blocks[k].t == "Para" then
      blocks[k] = styled("After Table", blocks[k])
    end
  end
  return blocks
end

-- No line may break inside "2.1 months (1.0 to 3.2)", "n = 425", "n (%)", "50 mg" or "< 0.0001".
function Inlines(inlines)
  local function word(k)
    return inlines[k] and inlines[k].t == "Str" and inlines[k].text or ""
  end
  local function is_interval(k)
    local are_numbers = word(k - 2):find("[%d%%]$") and word(k + 2):find("^[^%a]*%d")
    return word(k) == "to" and are_numbers and not word(k + 2):find(DATE)
  end
  local function is_sign(k)
    return word(k):find("^[=<>]$") and word(k + 2):find("^[^%a]*%d")
  end
  local function ends_a_unit(k)
    return word(k) == "(%)" or word(k):find("^CI%)") or word(k) == "τ" or word(k):find("^mg%f[%A]")
  end
  local function opens_an_interval(k)
    return word(k):find("^%(") and is_interval(k + 2)
  end
  local joined = {}
  for k, inline in ipairs(inlines) do
    local is_before_a_unit = word(k - 1):find("%d$") and opens_an_interval(k + 3)
    joined[k] = inline.t == "Space" and (
      is_interval(k - 1) or is_interval(k + 1) or is_sign(k - 1) or is_sign(k + 1)
      or ends_a_unit(k + 1) or opens_an_interval(k + 1) or is_before_a_unit
    )
  end
  for k in ipairs(inlines) do
    inlines[k] = joined[k] and pandoc.Str(BLANK) or inlines[k]
  end
  return inlines
end

-- Pandoc would stretch each figure across the page, which pushes the curves off the first.
function Image(image)
  if image.src:match("%.svg%.png$") then
    local _, png = pandoc.mediabag.fetch(image.src)
    local inches = string.unpack(">I4", png, 17) / PANDOC_WRITER_OPTIONS.dpi
    image.attributes.width = math.min(inches, TEXT_WIDTH) .. "in"
  end
  return image
end

function CodeBlock(code)
  if code.classes:includes("python") then
    return {}
  end
end

-- The file travels alone, so only links within it or to the web can work.
function Link(link)
  if not (link.target:match("^#") or link.target:match("^https?:")) then
    return link.content
  end
end

local function width_of(text)
  local width = 0
  for letter in text:gsub(BLANK, " "):gmatch(utf8.charpattern) do
    if #letter > 1 then
      width = width + 1.2
    elseif letter:find("[ .,:;'/()fijlrtI-]") then
      width = width + 0.55
    elseif letter:find("[mwMW%%]") then
      width = width + 1.6
    else
      width = width + (letter:find("%u") and 1.3 or 1)
    end
  end
  return width
end

-- A date would break at its hyphens.
local function whole_date(word)
  local year, month, day, rest = word.text:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)(.*)$")
  if year then
    local hyphen = pandoc.RawInline("openxml", "<w:r><w:noBreakHyphen/></w:r>")
    return { pandoc.Str(year), hyphen, pandoc.Str(month), hyphen, pandoc.Str(day .. rest) }
  end
end

function Table(grid)
  local rows = pandoc.List(grid.head.rows) .. (grid.bodies[1] and grid.bodies[1].body or {})
  local need, least, heading, longest, total = {}, {}, {}, {}, 0
  local has_spans = false
  for r, row in ipairs(rows) do
    local kept = r <= #grid.head.rows or (r < #rows and #rows <= FITS_A_PAGE)
    for k, cell in ipairs(row.cells) do
      has_spans = has_spans or cell.col_span > 1 or cell.row_span > 1
      local inlines = pandoc.utils.blocks_to_inlines(cell.contents)
      local words = pandoc.utils.stringify(inlines)
      local scale = r == 1 and BOLD or 1
      local length = scale * width_of(words)
      for word in words:gsub(DATE, "0000000000"):gmatch("[^ %-]+") do
        least[k] = math.max(least[k] or 0, math.min(scale * width_of(word), 28) + PADDING)
      end
      if r == 1 then
        heading[k] = length + PADDING
      else
        longest[k] = math.max(longest[k] or 0, length)
      end
      need[k] = math.max(need[k] or 0, least[k] or 0, r > 1 and math.min(length, LINE) + PADDING or 0)
      local text = pandoc.Para(#inlines > 0 and inlines or { pandoc.Str(BLANK) }):walk({ Str = whole_date })
      cell.contents = { styled(kept and "Table Text Kept" or "Table Text", text) }
    end
  end
  if has_spans or #need < #grid.colspecs then -- Word then finds the widths
    return grid
  end
  least[1] = math.max(least[1] or 0, math.min(need[1] or 0, ROW_NAMES))
  -- Each heading gets a line to itself, unless the page is too narrow for that.
  local with_headings = 0
  for k, length in ipairs(heading) do
    with_headings = with_headings + math.max(length, least[k] or 0)
  end
  for k in ipairs(need) do
    if with_headings <= LINE then
      least[k] = math.max(least[k] or 0, heading[k] or 0)
    end
    need[k] = math.max(need[k], heading[k] or 0)
    total = total + need[k]
  end
  -- When there is too little room the widest columns wrap, but never within a word.
  while total > LINE do
    local widest = nil
    for k, length in ipairs(need) do
      if length - 1 >= (least[k] or PADDING) and (not widest or length > need[widest]) then
        widest = k
      end
    end
    if not widest then
      break
    end
    need[widest], total = need[widest] - 1, total - 1
  end
  for k, spec in ipairs(grid.colspecs) do
    -- Short text that starts at the left would run into the numbers before it.
    local follows_numbers = k > 1 and grid.colspecs[k - 1][1] == "AlignRight" and (longest[k] or 0) <= 28
    grid.colspecs[k] = { follows_numbers and "AlignRight" or spec[1], need[k] / total }
  end
  return grid
end

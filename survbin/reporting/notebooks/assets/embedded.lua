-- Turn a notebook's HTML and citations into pandoc's own elements, so that every format has them.
local bibliography

local function from_html(html)
  return pandoc.read(html, "html-native_divs-native_spans").blocks:walk({
    Table = function(grid)
      for k in ipairs(grid.colspecs) do
        grid.colspecs[k] = { k == 1 and "AlignLeft" or "AlignRight" }
      end
      for _, part in ipairs({ grid.head.rows, grid.bodies[1] and grid.bodies[1].body or {} }) do
        for _, row in ipairs(part) do
          row.attr = pandoc.Attr()
          for _, cell in ipairs(row.cells) do
            cell.attr = pandoc.Attr()
            cell.alignment = cell.col_span > 1 and "AlignCenter" or "AlignDefault"
          end
        end
      end
      grid.attr = pandoc.Attr()
      return grid
    end,
  })
end

local function CodeBlock(code)
  if code.classes:includes("displayed-html") then
    return from_html(code.text)
  elseif code.classes:includes("cited-works") then
    bibliography = pandoc.read(code.text, "biblatex").meta.references
    return pandoc.Div({}, { id = "refs" })
  end
end

local function RawBlock(raw)
  if raw.format == "html" and raw.text:find("^%s*<table") then
    return from_html(raw.text)
  end
end

local function Code(code)
  local citation = code.text:match("^cite: (.*)")
  return citation and pandoc.read(citation, "markdown").blocks[1].content
end

local function Pandoc(document)
  if bibliography then
    document.meta.references = bibliography
    document.meta.csl = pandoc.path.join({ PANDOC_STATE.user_data_dir, "references.csl" })
    document = pandoc.utils.citeproc(document)
    document.meta.references, document.meta.csl = nil, nil
    return document:walk({
      Cite = function(cite) return cite.content end,
      Div = function(div) return div.content end,
    })
  end
end

return { { CodeBlock = CodeBlock, RawBlock = RawBlock, Code = Code }, { Pandoc = Pandoc } }

-- Where pandoc's own escaping falls short, write a word so that it can only be text.
function Str(word)
  if FORMAT == "typst" and word.text:find("%p") then
    -- Typst would read "+ chemo" as a list, and "/ -" as a fault.
    return pandoc.RawInline("typst", '#("' .. word.text:gsub('[\\"]', "\\%0") .. '");')
  elseif FORMAT == "gfm" and word.text:find("[&\\]") then
    local pieces = pandoc.Inlines({})
    for plain, mark in word.text:gmatch("([^&\\]*)(.?)") do
      pieces:insert(pandoc.Str(plain))
      pieces:insert(pandoc.RawInline("gfm", mark == "" and "" or "\\" .. mark))
    end
    return pieces
  end
end

-- A table's notes are in smaller type, close under it.
function Para(paragraph)
  local first = paragraph.content[1]
  if FORMAT == "typst" and first and first.t == "Span" and first.classes:includes("notes") then
    local opening = pandoc.RawInline("typst", "#block(above: 5pt, text(size: 8.5pt)[")
    return pandoc.Para(pandoc.Inlines({ opening }) .. first.content .. { pandoc.RawInline("typst", "])") })
  end
end

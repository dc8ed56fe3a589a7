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

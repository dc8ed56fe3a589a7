-- Put a line of links to the sections before the first of them. Paper has no use for it.
function Pandoc(document)
  if document.meta["without-code"] then
    document.blocks = document.blocks:filter(function(block)
      return not (block.t == "CodeBlock" and block.classes:includes("python"))
    end)
  end
  local links, first = pandoc.Inlines({}), nil
  for place, block in ipairs(document.blocks) do
    if block.t == "Header" and block.level == 2 and block.identifier ~= "" then
      links:extend(pandoc.Inlines(first and " · " or " "))
      links:insert(pandoc.Link(block.content, "#" .. block.identifier))
      first = first or place
    end
  end
  if first and FORMAT ~= "docx" and FORMAT ~= "typst" then
    links:insert(1, pandoc.Strong("Contents:"))
    document.blocks:insert(first, pandoc.Para(links))
  end
  return document
end

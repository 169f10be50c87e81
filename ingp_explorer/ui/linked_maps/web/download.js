// Saving a picture of all the maps.
import {element} from "./dom.js"

function download(name, blob) {
  const link = element("a", {href: URL.createObjectURL(blob), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

// A picture of the canvases, the colour bars and the texts within a node, where they are on screen.
export function downloadPicture(name, node) {
  const frame = node.getBoundingClientRect()
  const picture = element("canvas", {width: 2 * frame.width + 40, height: 2 * frame.height + 40})
  const pen = picture.getContext("2d")
  pen.fillStyle = getComputedStyle(node.querySelector("button:not([aria-pressed=true])")).backgroundColor
  pen.fillRect(0, 0, picture.width, picture.height)
  pen.setTransform(2, 0, 0, 2, 20 - 2 * frame.left, 20 - 2 * frame.top)
  for (const part of node.querySelectorAll(".map > canvas, .ramp")) {
    const {left, top, width, height} = part.getBoundingClientRect()
    if (part.stops) {
      pen.fillStyle = pen.createLinearGradient(left, 0, left + width, 0)
      part.stops.forEach((colour, i) => pen.fillStyle.addColorStop(i / (part.stops.length - 1), colour))
      pen.fillRect(left, top, width, height)
    } else if (width) pen.drawImage(part, left, top, width, height)
  }
  for (const mark of node.querySelectorAll(".mark:not(:empty)")) {
    const {left, top, width, height} = mark.getBoundingClientRect()
    pen.fillStyle = getComputedStyle(mark).backgroundColor
    pen.fillRect(left, top, width, height)
  }
  const texts = document.createTreeWalker(node, NodeFilter.SHOW_TEXT)
  const range = document.createRange()
  pen.textBaseline = "bottom"
  while (texts.nextNode()) {
    const text = texts.currentNode
    if (text.parentNode.closest("button, .cursor, .ruler, .place")) continue
    const style = getComputedStyle(text.parentNode)
    Object.assign(pen, {font: `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`, fillStyle: style.color})
    for (const word of text.data.matchAll(/\S+/g)) {
      range.setStart(text, word.index)
      range.setEnd(text, word.index + word[0].length)
      const {left, bottom} = range.getClientRects()[0] ?? {}
      pen.fillText(word[0], left, bottom - 1)
    }
  }
  picture.toBlob((blob) => download(name, blob))
}

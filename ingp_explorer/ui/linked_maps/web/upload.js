// Sends files one after another, in pieces small enough for any server or notebook.
import {element, say} from "./dom.js"

const PIECE = 2 ** 21

const inBase64 = (blob) =>
  new Promise((done, fail) => {
    const reader = new FileReader()
    reader.onload = () => done(reader.result.split(",")[1] ?? "")
    reader.onerror = fail
    reader.readAsDataURL(blob)
  })

export class Upload {
  constructor(send) {
    Object.assign(this, {send, queue: Promise.resolve(), node: element("span.uploading", {role: "status"})})
  }

  add(kind, files, most) {
    for (const file of files) {
      this.queue = this.queue.then(() => this.one(kind, file, most)).catch(() => say(this.node, `${file.name} cannot be read.`))
    }
  }

  // Of a file with more than `most` bytes only the size is sent, and the server refuses it.
  async one(kind, file, most) {
    const {name, size} = file
    const end = size > most ? 0 : size
    let offset = 0
    do {
      if (offset) say(this.node, `Sending ${name}: ${Math.floor((100 * offset) / size)}%`)
      const data = await inBase64(file.slice(offset, Math.min(offset + PIECE, end)))
      await this.send({do: "upload", kind, name, size, offset, data})
    } while ((offset += PIECE) < end)
    say(this.node, "")
  }
}

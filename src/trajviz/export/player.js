// Stands in for the server: it answers the time bar with the nearest of the frames that player.py packed.

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))
  const data = new Uint8Array(await new Response(stream).arrayBuffer())
  let at = data.indexOf(10) + 1
  const {rows, frames, lengths, stops} = JSON.parse(new TextDecoder().decode(data.subarray(0, at)))
  const tracks = lengths.map((track) => {
    let before = []
    return track.map((length) => {
      const array = data.subarray(at, (at += length))
      for (let k = Math.min(length, before.length) - 1; k >= 0; k--) array[k] += before[k]
      return (before = array)
    })
  })
  return {rows, frames, tracks, stops}
}

function base64(array) {
  if (array.toBase64) return array.toBase64()
  let text = ""
  for (let at = 0; at < array.length; at += 8192) text += String.fromCharCode(...array.subarray(at, at + 8192))
  return btoa(text)
}

// Gives a component the little of Panel's model that it uses.
function mount({css, render}, parent, values) {
  const listeners = []
  const model = {
    ...values,
    on: (names, listener) => listeners.push([[names].flat(), listener]),
    update(changes) {
      const changed = Object.keys(changes).filter((name) => model[name] !== changes[name])
      Object.assign(model, changes)
      for (const [names, listener] of listeners) if (names.some((name) => changed.includes(name))) listener()
    },
  }
  const host = Object.assign(parent.appendChild(document.createElement("div")), {model})
  const [style, el] = [document.createElement("style"), document.createElement("div")]
  style.textContent = css
  host.attachShadow({mode: "open"}).append(style, el)
  render({model, el})
  return host
}

const {rows, frames, tracks, stops} = await unpack(document.getElementById("frames").textContent)

function cardValues({picture, text, cursor}) {
  const layers = picture.layers.map((layer) => {
    const key = "levels" in layer ? "levels" : "points"
    const [track, entry] = layer[key]
    return {...layer, [key]: base64(tracks[track][entry])}
  })
  return {picture: JSON.stringify({...picture, layers}), text, cursor}
}

function seek({id, values}) {
  const time = String(values.time).trim() === "" ? NaN : +values.time
  const {duration} = frames[0].reading
  let reading = {...bar.model.reading, error: `The time must be a number from 0 to ${+duration.toPrecision(6)}.`}
  if (time >= 0 && time <= duration * (1 + 1e-6)) {
    const distance = (frame) => Math.abs(frame.reading.edge - time)
    const frame = frames.reduce((best, other) => (distance(other) < distance(best) ? other : best))
    cards.forEach((card, place) => card.model.update(cardValues(frame.cards[place])))
    reading = {...frame.reading, time}
  }
  queueMicrotask(() => bar.model.update({reading, ack: id}))
}

const main = document.querySelector("main")
const cards = []
main.replaceChildren()
for (const count of rows) {
  const row = Object.assign(main.appendChild(document.createElement("div")), {className: "row"})
  for (let k = 0; k < count; k++) cards.push(mount(Card, row, {...cardValues(frames[0].cards[cards.length]), reports: []}))
}
const bar = mount(TimeBar, main, {reading: frames[0].reading, stops, send_msg: seek})
bar.className = "bar"
main.firstChild.after(bar)

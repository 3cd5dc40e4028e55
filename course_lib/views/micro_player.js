// Plays a film on a canvas laid over the `picture` of widgets/picture.js.
function draw(pen, film, frame) {
  const bytes = film.people.byteLength / film.cursor.length;
  const from = film.people.byteOffset + bytes * frame;
  const here = new Uint16Array(film.people.buffer.slice(from, from + bytes));
  const infectious = [];
  const circle = (x, y, r) => (pen.moveTo(x + r, y), pen.arc(x, y, r, 0, 2 * Math.PI));
  const width = (pen.lineWidth = pen.canvas.width / 500);
  film.colors.forEach((color, status) => {
    const r = film.size / 2;
    pen.fillStyle = pen.strokeStyle = color;
    pen.beginPath();
    for (let i = 0; i < here.length; i += 3) {
      const [x, y] = [here[i] / film.subpixels, here[i + 1] / film.subpixels];
      if (here[i + 2] !== status) continue;
      if (status === 1) {
        const d = 1.3 * r;
        pen.moveTo(x - d, y), pen.lineTo(x, y - d), pen.lineTo(x + d, y), pen.lineTo(x, y + d);
      } else if (status === 2) {
        pen.rect(x - r, y - r, 2 * r, 2 * r), infectious.push([x, y]);
      } else circle(x, y, r);
    }
    status === 3 ? pen.stroke() : pen.fill();
  });
  pen.strokeStyle = film.colors[2];
  pen.beginPath();
  if (infectious.length <= film.mostCircles) infectious.forEach((p) => circle(...p, film.reach));
  pen.stroke();
  pen.fillStyle = "grey";
  pen.fillRect(film.cursor[frame] - width / 2, film.top, width, film.bottom - film.top);
}

function render({ model, el }) {
  const cleanUp = picture.render({ model, el });
  const canvas = document.createElement("canvas"), button = document.createElement("button");
  Object.assign(button, { className: "jupyter-button explorer-play film-play", textContent: "▶ Play" });
  el.querySelector("img").after(button);
  let run = null; // while the film plays: how far it has come

  const report = () => (model.set("frame", run.frame), model.save_changes());
  function pause() {
    [run, button.textContent] = [null, "▶ Play"];
    setTimeout(() => run || canvas.remove(), 300); // by when the kernel's picture has caught up
  }
  async function play() {
    const film = model.get("film"), last = film.cursor.length - 1;
    const first = model.get("frame") < last ? model.get("frame") : 0;
    const mine = (run = { frame: first }), backdrop = Object.assign(new Image(), { src: film.backdrop });
    button.textContent = "❚❚ Pause";
    await backdrop.decode();
    Object.assign(canvas, { width: backdrop.width, height: backdrop.height });
    const pen = canvas.getContext("2d", { alpha: false }), start = performance.now();
    el.append(canvas);
    for (let now = start, reported = 0; run === mine; now = await new Promise(requestAnimationFrame)) {
      const due = Math.min(last, first + Math.floor((Math.max(0, now - start) * film.perSecond) / 1000));
      if (due === run.frame && reported) continue;
      pen.drawImage(backdrop, 0, 0);
      draw(pen, film, (canvas.dataset.frame = run.frame = due));
      if (due === last || now - reported > 500) (reported = now), report();
      if (due === last) pause();
    }
  }
  button.onclick = () => (run ? (report(), pause()) : play());
  model.on("change:film", () => run && (report(), play()));
  model.on("change:frame", () => run && model.get("frame") !== run.frame && pause());
  return () => (pause(), cleanUp());
}

export default { render };

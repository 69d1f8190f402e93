"use strict";
// The page is whole without this. It adds the time slider, zoom and the paths' highlights to a run's map.
(() => {
  const panel = document.querySelector("#network .panel");
  if (!panel) return;
  const all = (selector) => [...panel.querySelectorAll(":scope > .map " + selector)];
  const numbers = (text) => text.trim().split(" ").map(Number);
  const map = panel.querySelector(".map");
  const slider = document.getElementById("time");
  const play = document.getElementById("play");
  const step = Number(panel.dataset.step);
  const whole = Number(slider.max);
  const links = all("[data-traffic]").map((line) => ({ line, counts: numbers(line.dataset.traffic), width: line.getAttribute("stroke-width") }));
  const busiest = links.reduce((most, link) => Math.max(most, ...link.counts), 1);
  const clock = (ms) => (step >= 100 ? `${+(ms / 1000).toFixed(1)} s` : `${+ms.toFixed(step >= 5 ? 0 : 2)} ms`);

  // The slider's last position is the whole run.
  function show() {
    const at = Number(slider.value);
    const until = at === whole ? Infinity : (at + 1) * step;
    let packets = 0;
    for (const { line, counts, width } of links) {
      const count = at === whole ? counts.reduce((a, b) => a + b) : counts[at];
      packets += count;
      line.classList.toggle("used", count > 0);
      line.setAttribute("stroke-width", at === whole ? width : count ? 1.5 + 4.5 * Math.sqrt(count / busiest) : 1);
    }
    for (const mark of all("[data-from]")) mark.classList.toggle("later", Number(mark.dataset.from) >= until);
    for (const mark of all("[data-fired]")) mark.classList.toggle("fired", Number(mark.dataset.fired) < until);
    for (const router of all("[data-down]")) {
      const times = numbers(router.dataset.down);
      const down = at === whole || times.some((from, i) => i % 2 === 0 && from < until && times[i + 1] > at * step);
      router.classList.toggle("up", !down);
    }
    const span = at === whole ? "Whole run" : `${clock(at * step)} to ${clock(until)}`;
    const text = `${span}: ${packets.toLocaleString("en")} data ${packets === 1 ? "packet" : "packets"} on links`;
    document.getElementById("now").value = text;
    slider.setAttribute("aria-valuetext", text);
  }

  let playing = 0;
  function pause() {
    clearInterval(playing);
    playing = 0;
    play.textContent = "Play";
  }
  play.addEventListener("click", () => {
    if (playing) return pause();
    if (Number(slider.value) === whole) slider.value = 0;
    play.textContent = "Pause";
    show();
    playing = setInterval(() => {
      slider.stepUp();
      show();
      if (Number(slider.value) === whole) pause();
    }, 110);
  });
  slider.addEventListener("input", () => {
    pause();
    show();
  });

  const view = map.viewBox.baseVal;
  const full = { width: view.width, height: view.height };
  function move(x, y) {
    view.x = Math.max(0, Math.min(full.width - view.width, x));
    view.y = Math.max(0, Math.min(full.height - view.height, y));
  }
  function zoom(factor) {
    const scale = Math.max(1 / 16, Math.min(1, view.width / full.width / factor));
    const [x, y] = [view.x + view.width / 2, view.y + view.height / 2];
    [view.width, view.height] = [full.width * scale, full.height * scale];
    move(x - view.width / 2, y - view.height / 2);
    map.style.setProperty("--shrink", scale ** 0.8);
    map.classList.toggle("zoomed", scale < 1);
  }
  document.getElementById("zoom-in").addEventListener("click", () => zoom(2));
  document.getElementById("zoom-out").addEventListener("click", () => zoom(0.5));
  map.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1) return;
    const units = view.width / map.clientWidth;
    move(view.x - event.movementX * units, view.y - event.movementY * units);
  });

  const paths = all(".path");
  document.querySelectorAll("#paths button").forEach((button, i) => {
    button.hidden = false;
    button.addEventListener("click", () => button.setAttribute("aria-pressed", paths[i].classList.toggle("shown")));
  });

  panel.querySelector(".controls").hidden = false;
  show();
})();

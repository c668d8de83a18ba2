// Draws a Simulation (simulation.js is placed before this file) on the network's diagram.
// In the model a move takes no time. Only the dot is seen to travel.

const SPEEDS = [0.25, 0.5, 1, 2, 4, 10, 30, 100, 1000, 10000];
const FASTEST_WITH_TRAVEL = 10;
const TRAVEL_SECONDS = 0.7;

function render({ model, el }) {
  const scene = model.get("scene");
  const { stations } = scene;
  el.innerHTML = `<div class="qn-widget qn-animation">
    <div class="qn-title"></div>
    <div class="qn-bar">
      <button class="jupyter-button qn-play"></button>
      <button class="jupyter-button qn-restart">Restart</button>
      <label>speed <input type="range" min="0" max="${SPEEDS.length - 1}" value="2"></label>
      <output></output>
    </div>
    <div class="qn-svg" role="img">${scene.svg}</div>
    <div class="jp-RenderedHTMLCommon"><table><tbody></tbody></table></div>
    <p class="qn-caption"></p>
  </div>`;
  const find = (selector) => el.querySelector(selector);
  const [play, slider, caption] = [".qn-play", "input", ".qn-caption"].map(find);
  find(".qn-title").textContent = scene.title;
  find(".qn-svg").setAttribute("aria-label", scene.alt);
  const dots = document.createElementNS("http://www.w3.org/2000/svg", "g");
  dots.classList.add("qn-jobs");
  find("svg").append(dots);

  function addRow(heading, texts, tag = "td") {
    const row = find("tbody").insertRow();
    row.appendChild(document.createElement("th")).textContent = heading;
    return texts.map((text) =>
      row.appendChild(Object.assign(document.createElement(tag), { textContent: text })),
    );
  }
  const names = stations.map((station) => station.name);
  addRow("", names, "th");
  const nowCells = addRow("jobs there now", names);
  const averageCells = addRow("average so far", names);
  addRow("long-run mean, by formula", scene.means);

  let simulation, flights, playing, frame, lastTick;
  let visible = true;
  const speed = () => SPEEDS[slider.value];
  const link = (from, to) => find(`[data-link="${from} ${to}"]`);

  function depart(job, from, to) {
    if (speed() > FASTEST_WITH_TRAVEL) return;
    const direct = link(from, to);
    const legs = direct ? [direct] : [link(from, stations.length), link(stations.length, to)];
    flights.set(job, { legs, progress: 0, marked: job === simulation.marked });
  }

  function dot([x, y], marked) {
    const look = marked ? `r="5.5" fill="${scene.marked}"` : `r="4.2" fill="${scene.plain}"`;
    return `<circle cx="${x}" cy="${y}" ${look} stroke="white" stroke-width="0.8"/>`;
  }

  function stationDots({ seats, places, badge }, i) {
    const queue = simulation.queues[i];
    const serving = simulation.inService(i);
    const spots = [
      ...queue.slice(0, Math.min(serving, seats.length)).map((job, k) => [job, seats[k]]),
      ...queue.slice(serving, serving + places.length).map((job, k) => [job, places[k]]),
    ];
    const more = queue.length - spots.length;
    const hidden = queue.includes(simulation.marked) && !spots.some(([j]) => j === simulation.marked);
    const colour = hidden ? scene.marked : scene.plain;
    return (
      spots.map(([job, at]) => (flights.has(job) ? "" : dot(at, job === simulation.marked))).join("") +
      (more ? `<text x="${badge[0]}" y="${badge[1]}" fill="${colour}">+${more}</text>` : "")
    );
  }

  function flightDot({ legs, progress, marked }) {
    const leg = legs[Math.floor(progress * legs.length)];
    const point = leg.getPointAtLength(((progress * legs.length) % 1) * leg.getTotalLength());
    return dot([point.x, point.y], marked);
  }

  function draw() {
    dots.innerHTML = [...stations.map(stationDots), ...[...flights.values()].map(flightDot)].join("");
    stations.forEach((_, i) => {
      nowCells[i].textContent = simulation.queues[i].length;
      averageCells[i].textContent = simulation.average(i).toFixed(2);
    });
    const count = (n) => n.toLocaleString("en");
    const time = simulation.time < 1000 ? +simulation.time.toPrecision(3) : count(Math.round(simulation.time));
    caption.textContent = [
      `Time ${time} ${scene.unit}: ${count(simulation.completions)} services completed.`,
      simulation.lost ? `${count(simulation.lost)} arrivals found no room and were lost.` : "",
      simulation.jobs >= scene.maxJobs ? `Stopped at ${count(scene.maxJobs)} jobs.` : "",
      scene.remark,
    ].join(" ");
  }

  function tick(now) {
    // After a stall, such as a hidden tab, carry on from where we were.
    const seconds = Math.min(0.1, (now - (lastTick ?? now)) / 1000);
    lastTick = now;
    for (const [job, flight] of flights) {
      flight.progress += (seconds * Math.max(speed(), Math.sqrt(speed()))) / TRAVEL_SECONDS;
      if (flight.progress >= 1) flights.delete(job);
    }
    simulation.advance(simulation.time + seconds * speed() * scene.pace, scene.maxJobs, depart);
    draw();
    if (simulation.jobs >= scene.maxJobs) setPlaying(false);
    else frame = requestAnimationFrame(tick);
  }

  function setPlaying(value) {
    playing = value;
    play.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(frame);
    lastTick = undefined;
    if (playing && visible) frame = requestAnimationFrame(tick);
  }

  function restart() {
    simulation = new Simulation(stations);
    flights = new Map();
    draw();
  }

  play.onclick = () => setPlaying(!playing);
  find(".qn-restart").onclick = restart;
  slider.oninput = () => (find("output").textContent = `× ${speed().toLocaleString("en")}`);
  const watcher = new IntersectionObserver((entries) => {
    visible = entries.at(-1).isIntersecting;
    setPlaying(playing);
  });
  slider.oninput();
  restart();
  setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  watcher.observe(el);
  return () => {
    watcher.disconnect();
    setPlaying(false);
  };
}

export default { render };

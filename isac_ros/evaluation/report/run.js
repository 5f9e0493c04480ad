// The run's page: the player, the chosen user's charts, and the delay-Doppler maps.

const TIME = "Time (s)";
const CLOSE_UP_METRES = 6;
const byId = (id) => document.getElementById(id);

async function readFilm() {
  const bytes = Uint8Array.from(atob(DATA.film), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const film = await new Response(text).json();
  film.roads = film.roads.map((flat) =>
    Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i] / 1e3, flat[2 * i + 1] / 1e3]));
  return film;
}

// One pass over the film: when each user is about, where the action is, and who drove where.
function survey(film) {
  const users = new Map();
  const traces = new Map();
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const include = (x, y) => box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y),
                                       Math.max(box[2], x), Math.max(box[3], y));
  film.scenes.forEach((packed, index) => {
    const scene = unpack(packed);
    const covered = new Set((packed.vehicles ? scene.links : scene.tracks).map((each) => each.user));
    covered.delete(null);
    covered.forEach((user) => users.set(user, [users.get(user)?.[0] ?? index, index]));
    for (const { key, user, x, y } of packed.vehicles ? scene.vehicles : scene.tracks) {
      if (covered.has(user)) include(x, y);
      if (film.roads.length || !packed.vehicles || (traces.size > 300 && !traces.has(key))) continue;
      const trace = traces.get(key) ?? traces.set(key, [[x, y]]).get(key);
      if (Math.hypot(x - trace.at(-1)[0], y - trace.at(-1)[1]) > 3) trace.push([x, y]);
    }
  });
  for (const { position, outline } of film.stations) {
    (users.size ? [position] : outline).forEach((point) => include(...point));
  }
  if (!film.roads.length) Object.assign(film, { roads: [...traces.values()], roadsAreTraces: true });
  return { users, box };
}

function about(scene, user) {
  const tracks = scene.tracks.filter((track) => track.user === user);
  return {
    track: tracks.find((track) => track.serving) ?? tracks[0],
    vehicle: scene.vehicles.find((vehicle) => vehicle.user === user),
    antenna: scene.antennas.find((antenna) => antenna.key === user),
    bodies: scene.bodies.filter((body) => body.user === user),
    link: scene.links.find((link) => link.user === user),
  };
}

function userCharts(scenes, user) {
  const seen = scenes.map((scene) => about(unpack(scene), user));
  const x = scenes.map((scene) => scene.t);
  const line = (name, value, reference = false) => (
    { name, x, y: seen.map((each) => value(each) ?? null), reference });
  const chart = (title, y, lines) => ({ title: `${title} of ${user}`, x: TIME, y, lines });
  const modes = [...new Set(seen.flatMap(({ track }) => track?.modes ?? []))];
  // Where vehicles have bodies, a track is of the antenna.
  const error = ({ track, vehicle, antenna, bodies }) => {
    if (!track || !vehicle) return null;
    const body = bodies.find((each) => each.station === track.station), real = antenna ?? vehicle;
    const [x, y] = body ? [body.x + body.antenna[0], body.y + body.antenna[1]] : [track.x, track.y];
    return Math.hypot(x - real.x, y - real.y);
  };
  const truth = Boolean(scenes[0].vehicles);
  return [
    truth && chart("Rate", "Rate (bit/s/Hz)", [
      line("achieved", ({ link }) => link?.rate), line("ideal", ({ link }) => link?.ideal, true)]),
    chart("Position error", "Error (m)", [
      ...(truth ? [line("true", error)] : []),
      line("expected by the tracker", ({ track }) => track && Math.sqrt(track.xx + track.yy), true)]),
    modes.join() !== "body" && chart("Mode probabilities", "Probability", modes.map(
      (mode) => line(mode, ({ track }) => track?.chances[track.modes.indexOf(mode)]))),
  ].filter(Boolean);
}

// Returns a function that shows the station's newest map at a time.
function mapCard(station, maps) {
  const card = element("section", byId("maps"), "card");
  const heading = element("h2", element("div", card, "bar"));
  const plot = element("div", card);
  const top = maps.reduce((most, map) => Math.max(most, ...map.db), 10);
  let shown;
  return (time) => {
    const map = maps.findLast((each) => each.t <= time) ?? maps[0];
    if (map === shown) return;
    shown = map;
    heading.textContent = `Delay-Doppler map of ${station.name} at ${map.t.toFixed(1)} s`;
    const [near, far, slow, fast] = map.limits;
    const columns = map.db.length / map.rows;
    const z = Array.from({ length: map.rows }, (_, i) => map.db.slice(i * columns, (i + 1) * columns));
    const [dx, dy] = [(far - near) / columns, (fast - slow) / map.rows];
    const heat = {
      type: "heatmap", z, x0: near + dx / 2, dx, y0: slow + dy / 2, dy, zmin: 0, zmax: top,
      colorscale: "Viridis", colorbar: { title: { text: "dB" }, thickness: 12, outlinewidth: 0 },
    };
    const frame = layout({ x: "Range (m)", y: "Range rate (m/s)", lines: [] });
    Plotly.react(plot, [heat], { ...frame, showlegend: false, hovermode: "closest" },
                 { responsive: true, displayModeBar: false });
  };
}

class Player {
  constructor(film) {
    Object.assign(this, survey(film), { film, scenes: film.scenes, position: 0, playing: false });
    this.overview = new Picture(byId("overview"), film);
    this.closeUp = new Picture(byId("close-up"), film);
    this.shown = new Set(Object.keys(LAYERS));
    this.magnification = 1;
    this.cursors = new Map();
    this.maps = film.maps.flatMap((maps, i) => (maps.length ? [mapCard(film.stations[i], maps)] : []));
    this.fit();
    this.addControls();
    this.addLayers();
    this.addGestures();
    CARDS.forEach((card, index) => DATA.charts[index].x === TIME && this.link(card.plot));
    const stay = ([, [first, last]]) => last - first;
    const longest = [...this.users].sort((a, b) => stay(b) - stay(a))[0];
    if (longest) {
      this.position = Math.round((longest[1][0] + longest[1][1]) / 2);
      this.choose(longest[0]);
    }
    new ResizeObserver(() => this.draw()).observe(byId("overview"));
  }

  fit() {
    const [left, bottom, right, top] = this.box;
    const { clientWidth, clientHeight } = byId("overview");
    const scale = Math.min(clientWidth / (1.08 * (right - left) + 10),
                           clientHeight / (1.2 * (top - bottom) + 10));
    this.view = { x: (left + right) / 2, y: (bottom + top) / 2, scale };
  }

  addControls() {
    const end = this.scenes.length - 1;
    byId("time").max = end;
    byId("time").oninput = (event) => this.go(Number(event.target.value));
    byId("play").onclick = () => this.play(!this.playing);
    byId("fit").onclick = () => { this.fit(); this.draw(); };
    byId("zoom-in").onclick = () => this.zoom(1.6);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.6);
    for (const [id, factor] of [["closer", 2.5], ["further", 0.4]]) {
      byId(id).onclick = () => {
        this.magnification = Math.min(Math.max(this.magnification * factor, 0.06), 100);
        this.draw();
      };
    }
    byId("user").onchange = (event) => this.choose([...this.users.keys()][event.target.selectedIndex]);
    this.users.forEach((_, user) => element("option", byId("user"), "", user));
    for (const { t } of this.film.handovers) {
      element("i", byId("ticks")).style.left = `${(100 * this.indexAt(t)) / Math.max(end, 1)}%`;
    }
    for (const row of document.querySelectorAll("#events tbody tr")) {
      row.onclick = () => {
        this.choose(row.cells[1].textContent);
        this.go(this.indexAt(Number(row.cells[0].textContent)));
        byId("film").scrollIntoView({ behavior: "smooth" });
      };
    }
  }

  addLayers() {
    const { film } = this;
    const names = { tracks: "users' tracks, 3σ", targets: "scan tracks, 3σ",
                    bodies: "estimated bodies",
                    road: film.roadsAreTraces ? "paths driven" : "road" };
    const scans = film.scenes.some((scene) => scene.fused || scene.stations.some((s) => s.targets));
    const points = !film.scenes.some((scene) => scene.antennas);
    const absent = {
      targets: !scans, handovers: !film.handovers.length, buildings: !film.buildings.length,
      antennas: points, shadows: points,
      paths: !film.scenes.some((scene) => scene.stations.some((each) => each.paths)),
      bodies: !film.scenes.some((scene) => scene.stations.some((each) => each.bodies)),
    };
    for (const [layer, colour] of Object.entries(LAYERS)) {
      if (absent[layer]) continue;
      const label = element("label", byId("layers"));
      const box = Object.assign(element("input", label), { type: "checkbox", checked: true });
      box.name = layer;
      box.style.accentColor = layer === "vehicles" ? "#94a3b8" : colour;
      label.append(names[layer] ?? layer);
      box.onchange = () => { this.shown[box.checked ? "add" : "delete"](layer); this.draw(); };
    }
  }

  addGestures() {
    const canvas = byId("overview");
    let moved = 0;
    canvas.onpointerdown = (event) => { moved = 0; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      moved += Math.hypot(event.movementX, event.movementY);
      this.view.x -= event.movementX / this.view.scale;
      this.view.y += event.movementY / this.view.scale;
      this.draw();
    };
    canvas.onclick = ({ offsetX, offsetY }) => {
      const away = (item) => {
        const [x, y] = this.overview.place(item.x, item.y);
        return Math.hypot(x - offsetX, y - offsetY);
      };
      const near = [...this.scene.vehicles, ...this.scene.tracks]
        .filter((item) => this.users.has(item.user) && away(item) < 20 + 2 * this.view.scale);
      if (moved < 4 && near.length) this.choose(near.sort((a, b) => away(a) - away(b))[0].user, true);
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return; // The plain wheel scrolls the page.
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 300), event.offsetX - canvas.clientWidth / 2,
                canvas.clientHeight / 2 - event.offsetY);
    };
  }

  // A chart over time shows where the player is, and a click on it goes there.
  link(plot) {
    this.cursors.set(plot, element("div", plot, "cursor"));
    plot.on("plotly_click", ({ points }) => this.go(this.indexAt(points[0].x)));
    plot.on("plotly_afterplot", () => this.moveCursors());
  }

  moveCursors() {
    for (const [plot, cursor] of this.cursors) {
      const { xaxis, yaxis } = plot._fullLayout;
      const left = xaxis.l2p(this.scene?.t ?? 0);
      cursor.hidden = !(left >= 0 && left <= xaxis._length);
      Object.assign(cursor.style, { left: `${xaxis._offset + left}px`, top: `${yaxis._offset}px`,
                                    height: `${yaxis._length}px` });
    }
  }

  indexAt(time) {
    const index = this.scenes.findIndex((scene) => scene.t >= time);
    return index < 0 ? this.scenes.length - 1 : index;
  }

  zoom(factor, right = 0, up = 0) {
    const { view } = this;
    const scale = Math.min(Math.max(view.scale * factor, 1e-3), 500);
    view.x += right / view.scale - right / scale;
    view.y += up / view.scale - up / scale;
    view.scale = scale;
    this.draw();
  }

  choose(user, stay = false) {
    if (!this.users.has(user)) return;
    const [first, last] = this.users.get(user);
    this.user = user;
    byId("user").selectedIndex = [...this.users.keys()].indexOf(user);
    const charts = userCharts(this.scenes.slice(first, last + 1), user);
    this.cards ??= charts.map(() => chartCard(byId("user-charts")));
    this.cards.forEach((card, index) => {
      card.show(charts[index]);
      if (!this.cursors.has(card.plot)) this.link(card.plot);
    });
    this.go(stay || (first <= this.position && this.position <= last) ? this.position : first);
  }

  go(position) {
    this.position = position;
    this.draw();
  }

  play(playing) {
    const end = this.scenes.length - 1;
    this.playing = playing && end > 0;
    byId("play").textContent = this.playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!this.playing) return this.go(Math.round(this.position));
    if (this.position >= end) this.position = 0;
    const perSecond = end / (this.scenes[end].t - this.scenes[0].t);
    let before;
    const step = (now) => {
      const ahead = ((now - (before ?? now)) / 1e3) * byId("speed").value * perSecond;
      before = now;
      this.go(Math.min(this.position + ahead, end));
      if (this.position < end) this.request = requestAnimationFrame(step);
      else this.play(false);
    };
    this.request = requestAnimationFrame(step);
  }

  draw() {
    const index = Math.floor(this.position);
    const share = this.position - index;
    const exact = unpack(this.scenes[index]);
    const scene = (this.scene = share ? blend(exact, unpack(this.scenes[index + 1]), share) : exact);
    const { track, vehicle, link } = about(scene, this.user);
    const middle = vehicle ?? track;
    const metres = Math.max(CLOSE_UP_METRES, 1.25 * (vehicle?.length ?? 0));
    const scale = (this.magnification * byId("close-up").clientWidth) / metres;
    this.overview.draw(scene, this.view, this.shown, this.user);
    this.closeUp.draw(scene, middle && { x: middle.x, y: middle.y, scale }, this.shown, this.user);
    byId("time").value = index;
    byId("clock").textContent = `${scene.t.toFixed(1)} s`;
    const server = link?.station ?? (track && this.film.stations[track.station].name);
    const rate = link ? ` · ${link.rate.toFixed(1)} bit/s/Hz` : "";
    byId("facts").textContent = link || track ? `${server || "no link"}${rate}` : "not in view";
    this.maps.forEach((show) => show(scene.t));
    this.moveCursors();
  }
}

readFilm().then((film) => {
  if (film.scenes.length) new Player(film);
  else byId("film").hidden = true;
  document.body.classList.add("ready");
});

// Drawing one scene from above. A view is {x, y, scale}: its middle in m, and pixels for each m.

const STATION_COLOURS = ["#fbbf24", "#38bdf8", "#f472b6", "#a3e635", "#c4b5fd", "#fb923c"];
const LAYERS = {
  road: "#3b4a63", coverage: "#64748b", vehicles: "#e2e8f0", beams: "#fbbf24",
  detections: "#fb7185", tracks: "#34d399", targets: "#60a5fa", handovers: "#e879f9",
  buildings: "#78716c", shadows: "#a78bfa", antennas: "#22d3ee", bodies: "#86efac",
  paths: "#f97316",
};
const LANE_WIDTH = 3.4;
const HANDOVER_SECONDS = 1;

const stationColour = (index) => STATION_COLOURS[index % STATION_COLOURS.length];

function ellipseAt([x, y, xx, xy, yy], i) {
  return { x: x[i] / 1e3, y: y[i] / 1e3, xx: xx[i] / 1e6, xy: xy[i] / 1e6, yy: yy[i] / 1e6 };
}

// A scene as lists of objects in SI units. The film holds columns of whole numbers.
function unpack(scene) {
  const result = { t: scene.t, vehicles: [], links: [], beams: [], echoes: [], tracks: [],
                   targets: [], antennas: [], bodies: [], paths: [] };
  [...scene.stations.map((each) => each.targets), scene.fused].forEach((targets, owner) => {
    targets?.[0].forEach((id, i) => {
      result.targets.push({ key: `${owner}/${id}`, ...ellipseAt(targets[1], i) });
    });
  });
  if (scene.vehicles) {
    const [ids, isUser, [x, y, yaw, length, width]] = scene.vehicles;
    result.vehicles = ids.map((id, i) => ({
      key: id, user: isUser[i] ? id : null, x: x[i] / 1e3, y: y[i] / 1e3, yaw: yaw[i] / 1e3,
      length: length[i] / 1e3, width: width[i] / 1e3,
    }));
    const [users, stations, [rate, ideal]] = scene.links;
    result.links = users.map((user, i) => (
      { user, station: stations[i], rate: rate[i] / 1e3, ideal: ideal[i] / 1e3 }));
    scene.antennas?.[1].forEach((shadowed, i) => {
      const [x, y] = scene.antennas[0].map((column) => column[i] / 1e3);
      result.antennas.push({ key: users[i], x, y, shadowed, station: stations[i] });
    });
  }
  scene.stations.forEach(({ beams, echoes, tracks, bodies, paths }, station) => {
    paths?.forEach(([user, below, corners]) => {
      result.paths.push({ station, user, below, corners: corners.map(([x, y]) => [x / 1e3, y / 1e3]) });
    });
    bodies?.[0].forEach((user, i) => {
      const [x, y, yaw, length, width, u, v] = bodies[1].map((column) => column[i] / 1e3);
      result.bodies.push({ key: `${station}/${user}`, station, user, x, y, yaw, length, width,
                           antenna: [u - x, v - y] });
    });
    beams?.[0].forEach((user, i) => {
      const [x, y] = beams[2].map((column) => column[i]);
      const beam = { key: `${station}/${user}`, station, user, serving: beams[1][i] };
      if (x !== null) result.beams.push({ ...beam, x: x / 100, y: y / 100 });
    });
    echoes?.[0].forEach((x, i) => {
      if (x !== null) result.echoes.push({ x: x / 100, y: echoes[1][i] / 100 });
    });
    tracks?.[0].forEach((id, i) => {
      const [, users, serving, modes, columns] = tracks;
      result.tracks.push({
        key: `${station}/${id}`, station, user: users[i] || null, serving: serving[i],
        ...ellipseAt(columns, i), modes, chances: columns.slice(5).map((column) => column[i] / 1e3),
      });
    });
  });
  return result;
}

// Between two scenes, what is in both moves in a straight line, and the echoes fade.
function blend(scene, next, share) {
  for (const kind of ["vehicles", "beams", "tracks", "targets", "antennas", "bodies"]) {
    const later = new Map(next[kind].map((item) => [item.key, item]));
    for (const item of scene[kind]) {
      const other = later.get(item.key) ?? item;
      item.x += share * (other.x - item.x);
      item.y += share * (other.y - item.y);
    }
  }
  return { ...scene, t: scene.t + share * (next.t - scene.t), fade: share };
}

class Picture {
  constructor(canvas, film) {
    this.canvas = canvas;
    this.film = film;
    this.pen = canvas.getContext("2d");
  }

  place(x, y) {
    const { view, canvas } = this;
    return [canvas.clientWidth / 2 + (x - view.x) * view.scale,
            canvas.clientHeight / 2 - (y - view.y) * view.scale];
  }

  draw(scene, view, shown, chosen) {
    const { canvas, pen } = this;
    const ratio = window.devicePixelRatio;
    [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
    pen.scale(ratio, ratio);
    pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
    pen.textAlign = "center";
    pen.lineJoin = "round";
    if (!view) return;
    this.view = view;
    for (const layer of ["road", "coverage", "buildings", "vehicles", "paths", "beams", "shadows",
                         "targets", "tracks", "bodies", "detections", "antennas", "handovers"]) {
      pen.save();
      if (shown.has(layer)) this[layer](scene, chosen);
      pen.restore();
    }
    this.stations();
    this.ruler();
  }

  path(points) {
    points.forEach(([x, y], i) => this.pen[i ? "lineTo" : "moveTo"](...this.place(x, y)));
  }

  paint(how, colour, alpha = 1, width = 1) {
    Object.assign(this.pen, { [`${how}Style`]: colour, globalAlpha: alpha, lineWidth: width });
    this.pen[how]();
  }

  circle({ x, y }, radius) {
    this.pen.beginPath();
    this.pen.arc(...this.place(x, y), radius, 0, 2 * Math.PI);
  }

  label(text, x, y, colour) {
    Object.assign(this.pen, { globalAlpha: 1, fillStyle: colour, strokeStyle: "#0b1220", lineWidth: 3 });
    this.pen.strokeText(text, x, y, 220);
    this.pen.fillText(text, x, y, 220);
  }

  road() {
    this.pen.beginPath();
    this.film.roads.forEach((line) => this.path(line));
    this.paint("stroke", "#222e45", 1, Math.max(LANE_WIDTH * this.view.scale, 2));
  }

  coverage() {
    this.film.stations.forEach((station, index) => {
      this.pen.beginPath();
      this.path(station.outline);
      this.paint("fill", "#3b82f6", 0.07);
      this.paint("stroke", stationColour(index), 0.35);
    });
  }

  buildings() {
    for (const outline of this.film.buildings) {
      this.pen.beginPath();
      this.path([...outline, outline[0]]);
      this.paint("fill", LAYERS.buildings, 0.6);
      this.paint("stroke", LAYERS.buildings);
    }
  }

  // The way from its station to each antenna that loses over 10 dB to an obstacle.
  shadows(scene) {
    for (const antenna of scene.antennas.filter((each) => each.shadowed)) {
      const station = this.film.stations.find((each) => each.name === antenna.station);
      this.pen.beginPath();
      if (station) this.path([station.position, [antenna.x, antenna.y]]);
      this.paint("stroke", LAYERS.shadows, 0.9, 2);
      this.circle(antenna, Math.max(1.2 * this.view.scale, 6));
      this.paint("fill", LAYERS.shadows, 0.35);
    }
  }

  // Traced ways to each user; the fainter, the further below that user's strongest.
  paths(scene, chosen) {
    for (const { station, user, below, corners } of scene.paths) {
      this.pen.beginPath();
      this.path([this.film.stations[station].position, ...corners]);
      const mine = user === chosen;
      this.paint("stroke", LAYERS.paths, (mine ? 1 : 0.7) * 10 ** (-below / 20), mine ? 2 : 1);
    }
  }

  antennas(scene) {
    for (const antenna of scene.antennas) {
      this.circle(antenna, this.view.scale > 15 ? 3.5 : 1.3);
      this.paint("fill", LAYERS.antennas);
    }
  }

  // What a station believes: an outline, and from close by a ring where it takes the antenna to be.
  bodies(scene) {
    for (const { x, y, yaw, length, width, antenna } of scene.bodies) {
      const corner = (along, across) => [
        x + (along * length * Math.cos(yaw) - across * width * Math.sin(yaw)) / 2,
        y + (along * length * Math.sin(yaw) + across * width * Math.cos(yaw)) / 2];
      this.pen.beginPath();
      this.path([corner(1, 1), corner(-1, 1), corner(-1, -1), corner(1, -1), corner(1, 1)]);
      this.paint("stroke", LAYERS.bodies, 0.8);
      if (this.view.scale <= 15) continue;
      this.circle({ x: x + antenna[0], y: y + antenna[1] }, 6);
      this.paint("stroke", LAYERS.bodies, 1, 1.5);
    }
  }

  vehicles(scene, chosen) {
    const { pen, view } = this;
    for (const vehicle of scene.vehicles) {
      const length = Math.max(vehicle.length * view.scale, 6);
      const width = Math.max(vehicle.width * view.scale, 3);
      pen.save();
      pen.translate(...this.place(vehicle.x, vehicle.y));
      pen.rotate(-vehicle.yaw);
      pen.beginPath();
      pen.roundRect(-length / 2, -width / 2, length, width,
                    [width / 6, width / 2.5, width / 2.5, width / 6]);
      const colour = vehicle.user === null ? "#7c8aa0" : LAYERS.vehicles;
      this.paint("fill", colour, view.scale > 15 ? 0.15 : 0.85);
      this.paint("stroke", colour, 0.8);
      pen.restore();
      if (view.scale > 15 && !scene.antennas.length) {
        this.circle(vehicle, 1.5);
        this.paint("fill", "#fff");
      }
    }
    const mine = [...scene.vehicles, ...scene.tracks].find((item) => item.user === chosen);
    if (mine && view.scale <= 15) {
      this.circle(mine, Math.max(3.5 * view.scale, 9));
      this.paint("stroke", "#fff", 0.9, 1.2);
    }
  }

  beams(scene, chosen) {
    for (const beam of scene.beams) {
      this.pen.beginPath();
      this.pen.setLineDash(beam.serving ? [] : [3, 5]);
      this.path([this.film.stations[beam.station].position, [beam.x, beam.y]]);
      const mine = beam.user === chosen;
      this.paint("stroke", stationColour(beam.station), mine ? 1 : 0.5, mine ? 2 : 1.1);
    }
  }

  detections(scene) {
    const near = this.view.scale > 15;
    const alpha = scene.fade && near ? 0 : 1 - (scene.fade ?? 0);
    for (const echo of scene.echoes) {
      this.circle(echo, near ? 2.5 : Math.min(0.5 + 0.3 * this.view.scale, 1.6));
      this.paint("fill", LAYERS.detections, 0.9 * alpha);
    }
  }

  tracks(scene) {
    this.ellipses(scene.tracks, LAYERS.tracks, Math.min(1.2 * this.view.scale, 3.5));
  }

  targets(scene) {
    this.ellipses(scene.targets, LAYERS.targets, Math.min(0.9 * this.view.scale, 2.5));
  }

  // An ellipse is at three standard deviations; one too small to see gives way to a ring.
  ellipses(items, colour, ring) {
    for (const { x, y, xx, xy, yy, serving } of items) {
      const half = Math.hypot((xx - yy) / 2, xy);
      const [long, short] = [half, -half].map(
        (sign) => 3 * this.view.scale * Math.sqrt(Math.max((xx + yy) / 2 + sign, 0)));
      this.pen.beginPath();
      this.pen.ellipse(...this.place(x, y), Math.max(long, ring), long > ring ? short : ring,
                       -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
      this.paint("fill", colour, 0.2);
      this.paint("stroke", colour, serving ? 1 : 0.6, 1.4);
    }
  }

  handovers(scene) {
    const labels = [];
    for (const { t, user, source, to } of this.film.handovers) {
      const age = (scene.t - t) / HANDOVER_SECONDS;
      const item = age >= 0 && age < 1 && scene.vehicles.find((each) => each.user === user);
      if (!item) continue;
      const radius = Math.max(3 * this.view.scale, 8) + 14 * age;
      this.circle(item, radius);
      this.paint("stroke", LAYERS.handovers, 1 - age, 2);
      const [x, y] = this.place(item.x, item.y);
      const text = `${source} → ${to}`;
      const room = this.pen.measureText(text).width + 8;
      if (labels.some(([u, v]) => Math.abs(u - x) < room && Math.abs(v - y) < 30)) continue;
      labels.push([x, y]);
      this.label(text, x, y - radius + 14 * age - 24, LAYERS.handovers);
    }
  }

  stations() {
    this.film.stations.forEach(({ name, position, heading }, index) => {
      const [x, y] = this.place(...position);
      this.pen.beginPath();
      this.pen.arc(x, y, 7, -heading - Math.PI / 2, -heading + Math.PI / 2);
      this.paint("fill", stationColour(index));
      this.label(name, x, y + (Math.sin(heading) < -0.5 ? -9 : 19), stationColour(index));
    });
  }

  ruler() {
    const most = 90 / this.view.scale;
    const decade = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].map((each) => each * decade).find((each) => each <= most);
    const [length, y] = [metres * this.view.scale, this.canvas.clientHeight - 12];
    this.pen.beginPath();
    this.pen.rect(14, y, length, 1.5);
    this.paint("fill", "#94a3b8");
    this.label(`${Number(metres.toPrecision(1))} m`, 14 + length / 2, y - 5, "#94a3b8");
  }
}

// Draws what basemap.py sends. Users' text is only ever set through textContent.
var wmnplan = (function () {
  "use strict";
  const view = { map: null, frame: null, labelled: new Set(), parts: [], kept: 0, settling: false };
  // More markers than this are drawn on the canvas, which is faster but knows circles only.
  const MOST_SVG_DOTS = 2500;
  // The pixels between neighbouring markers that markers and lines need for their full size, and labels at all.
  const NEEDS = { marker: 32, line: 75, label: 38, antenna: 70 };
  const LEAST_ROOM = 0.35;

  function element(tag, className, parent, text) {
    const node = L.DomUtil.create(tag, className, parent);
    if (text !== undefined) node.textContent = text;
    return node;
  }

  // Keeps a district that crosses the 180th meridian in one piece.
  function place([x, y]) {
    const { west, east, plain } = view.frame;
    return L.latLng(y, plain ? x : x + 360 * Math.round(((west + east) / 2 - x) / 360));
  }

  // The usual distance between neighbouring markers, in pixels at the present zoom.
  function pitch() {
    return view.gap ? view.gap * 2 ** view.map.getZoom() : Infinity;
  }

  // The share of their full size that markers or lines are drawn at.
  function room(kind) {
    return Math.min(1, Math.max(LEAST_ROOM, pitch() / NEEDS[kind]));
  }

  function crowded(group, neighbours) {
    const [one, other] = neighbours.map((point) => view.map.project(place(point), 0));
    const setGap = (pixelsAtZoom0) => () => (view.gap = pixelsAtZoom0);
    whileShown(group, setGap(one.distanceTo(other)), setGap(0));
  }

  function scaleStroke(shape) {
    const { weight, renderer } = shape.options;
    // A glow shrinks least, so that it can still be found.
    const share = renderer === view.glows ? Math.sqrt(room("line")) : room("line");
    if (view.gap) shape._path?.setAttribute("stroke-width", Math.min(weight, Math.max(1.6, weight * share)));
  }

  function tipNode(text) {
    const node = element("div", "wmn-tip");
    text.split("\n").forEach((line, row) => element(row ? "div" : "b", "", node, line));
    return node;
  }

  function report(event, key) {
    const at = view.frame.plain ? event.latlng : event.latlng.wrap();
    const click = { lon: at.lng, lat: at.lat, key: key, serial: Date.now() + Math.random() };
    if (window.Streamlit) window.Streamlit.setComponentValue({ click: click });
  }

  function interactive(layer, { tip, key }) {
    if (tip) layer.on("mouseover", (event) => showTip(layer, tip, event.latlng));
    if (tip) layer.on("mouseout remove", () => view.tipOwner === layer && view.tip.remove());
    if (key) {
      layer.options.bubblingMouseEvents = false;
      layer.on("click", (event) => report(event, key));
      layer.on("add", () => layer._path && layer._path.setAttribute("data-key", key));
    }
    return layer;
  }

  function showTip(layer, text, at) {
    view.tipOwner = layer;
    view.tip.setContent(tipNode(text)).setLatLng(view.pointer || at).addTo(view.map);
  }

  function control(position, node) {
    L.DomEvent.disableClickPropagation(node);
    L.DomEvent.disableScrollPropagation(node);
    const made = L.control({ position: position });
    made.onAdd = () => node;
    return made;
  }

  // Runs `show` when the group joins the map, before its shapes do, and `hide` when it leaves.
  function whileShown(group, show, hide) {
    group.addLayer(new (L.Layer.extend({ isHook: true, onAdd: show, onRemove: hide }))());
  }

  // The app sends all layers again whenever one changes, each as a run of parts. As far as the parts are the
  // same as before, they stay on the map. Returns a group to draw into, or null for a part that stays.
  function part(sent, digest) {
    sent.once("remove", settleSoon);
    settleSoon();
    if (view.parts[view.kept]?.digest === digest) {
      view.kept++;
      return null;
    }
    dropUnsent();
    const group = L.layerGroup();
    view.kept = view.parts.push({ digest, group });
    return group;
  }

  function dropUnsent() {
    for (const { group } of view.parts.splice(view.kept)) group.remove();
  }

  // Runs once, after the script that draws the layers.
  function settleSoon() {
    if (view.settling) return;
    view.settling = true;
    queueMicrotask(() => {
      dropUnsent();
      Object.assign(view, { kept: 0, settling: false });
      // Legends and controls decide the view. They come first, so that the shapes are projected only once.
      const fresh = view.parts.map(({ group }) => group).filter((group) => !view.map.hasLayer(group));
      for (const group of fresh) group.eachLayer((layer) => layer.isHook && layer.addTo(view.map));
      view.fit();
      for (const group of fresh) group.addTo(view.map);
      drawLabels();
    });
  }

  function start(map, frame) {
    Object.assign(view, { map: map, frame: frame, tip: L.tooltip({ offset: [14, 0], opacity: 1 }) });
    map.setMinZoom(frame.plain ? -20 : 1).setMaxZoom(frame.plain ? 12 : 21);
    map.attributionControl.setPrefix(false);
    // Leaflet focuses the map when a button goes down. Scrolling it into view then would lose the click.
    const container = map.getContainer();
    container.focus = () => HTMLElement.prototype.focus.call(container, { preventScroll: true });
    const pane = (name, zIndex) => {
      map.createPane(name).style.zIndex = zIndex;
      return { pane: name };
    };
    pane("picture", 300);
    view.canvas = L.canvas(pane("areas", 350));
    view.glows = L.svg(pane("glows", 400));
    view.lines = L.svg(pane("lines", 410));
    view.dishes = L.svg(pane("dishes", 415));
    view.dots = L.svg(pane("dots", 420));
    view.legendBox = element("details", "wmn-box wmn-legend");
    element("summary", "", view.legendBox, "Legend");
    control("bottomright", view.legendBox).addTo(map);
    map.on("click", (event) => view.measuring || report(event, ""));
    map.getContainer().addEventListener("mousemove", (event) => {
      view.pointer = map.mouseEventToLatLng(event);
      if (map.hasLayer(view.tip)) view.tip.setLatLng(view.pointer);
    }, true);
    map.on("moveend", drawLabels);
    view.labels = element("div", "wmn-labels", map.getPane("dots"));
    wmnplan.fitToPage(map, frame);
    wmnplan.addTools(map);
  }

  // Writes each label that covers neither another label nor a marker, so a dense map stays readable.
  function drawLabels() {
    const { map } = view;
    const inView = [...view.labelled].filter((dot) => map.hasLayer(dot) && map.getBounds().contains(dot.getLatLng()));
    inView.sort((a, b) => b.options.radius - a.options.radius);
    const gatewaysOnly = view.gap ? pitch() < NEEDS.label || inView.length > 600 : inView.length > 120;
    const named = gatewaysOnly ? inView.filter((dot) => dot.options.symbol === "square") : inView;
    const taken = named.map((dot) => {
      const { x, y } = map.latLngToLayerPoint(dot.getLatLng());
      const half = dot.options.symbol === "square" ? dot.getRadius() - 1 : 3;
      return L.bounds([x - half, y - half], [x + half, y + half]);
    });
    view.labels.replaceChildren();
    for (const dot of named) {
      const { x, y } = map.latLngToLayerPoint(dot.getLatLng());
      const [radius, width] = [dot.getRadius(), 7 * dot.options.label.length + 3];
      const corners = [y - radius - 12, y + radius].flatMap((top) => [[x + radius, top], [x - radius - width, top]]);
      const boxes = corners.map(([left, top]) => L.bounds([left, top], [left + width, top + 12]));
      const box = boxes.find((each) => !taken.some((other) => other.overlaps(each)));
      if (!box) continue;
      taken.push(box);
      L.DomUtil.setPosition(element("span", "", view.labels, dot.options.label), box.min);
    }
  }

  function outline(symbol, x, y, r) {
    if (symbol === "square") return `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`;
    if (symbol === "diamond") return `M${x} ${y - 1.3 * r}L${x + 1.3 * r} ${y}L${x} ${y + 1.3 * r}L${x - 1.3 * r} ${y}z`;
    if (symbol === "cross") return `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
    return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  }

  const Marker = L.CircleMarker.extend({
    _project() {
      // Gateways shrink least, so that they can still be found.
      this._radius = this.options.radius * (this.options.symbol === "square" ? Math.sqrt(room("marker")) : room("marker"));
      this._path?.setAttribute("stroke-width", Math.min(this.options.weight, this._radius / 2));
      L.CircleMarker.prototype._project.call(this);
    },
    _updatePath() {
      this._renderer._setPath(this, outline(this.options.symbol, this._point.x, this._point.y, this._radius));
    },
  });

  function dots(group, list) {
    const many = list.length > MOST_SVG_DOTS;
    const labelled = [];
    for (const dot of list) {
      const hollow = dot.symbol === "ring" || dot.symbol === "cross";
      const marker = new (many ? L.CircleMarker : Marker)(place(dot.at), {
        renderer: many ? view.canvas : view.dots,
        interactive: Boolean(dot.tip || dot.key),
        radius: dot.size,
        symbol: dot.symbol,
        label: dot.label,
        color: hollow ? dot.colour : dot.edge,
        weight: Math.min(hollow ? 2.5 : 1.5, dot.size / 2),
        fillColor: hollow ? "#fff" : dot.colour,
        fillOpacity: hollow && !(dot.tip || dot.key) ? 0 : 1,
      });
      group.addLayer(interactive(marker, dot));
      if (dot.label) labelled.push(marker);
    }
    const relabel = (verb) => () => labelled.forEach((marker) => view.labelled[verb](marker));
    if (labelled.length) whileShown(group, relabel("add"), relabel("delete"));
  }

  // A line drawn `shift` pixels to its right, so that links in both directions lie side by side.
  const Lane = L.Polyline.extend({
    _project() {
      L.Polyline.prototype._project.call(this);
      const [from, to] = this._rings[0];
      scaleStroke(this);
      const scale = ((this.options.shift || 0) * room("line")) / (from.distanceTo(to) || 1);
      const aside = L.point((from.y - to.y) * scale, (to.x - from.x) * scale);
      this._rings = [[from.add(aside), to.add(aside)]];
    },
  });

  // The arrowhead halfway along a line, sized in pixels and left out where the line is too short for it.
  const Arrowhead = Lane.extend({
    _updatePath() {
      const [from, to] = this._rings[0];
      const length = from.distanceTo(to);
      const size = Math.min(8 * room("marker") + 1.3 * this.options.lineWidth * room("line"), length / 3);
      if (size < 6.5) return this._renderer._setPath(this, "M0 0");
      const along = to.subtract(from).multiplyBy(size / length);
      const tip = from.add(to).divideBy(2).add(along.multiplyBy(0.55));
      const back = tip.subtract(along);
      const [dx, dy] = [along.y * 0.55, -along.x * 0.55];
      this._renderer._setPath(this, `M${back.x + dx} ${back.y + dy}L${tip.x} ${tip.y}L${back.x - dx} ${back.y - dy}z`);
    },
  });

  function lines(group, list) {
    for (const line of list) {
      const ends = [place(line.start), place(line.end)];
      const look = { color: line.colour, weight: line.width, opacity: line.opacity, shift: line.shift, interactive: false };
      const dashes = line.dashed ? `${line.width} ${2 * line.width + 3}` : null;
      group.addLayer(new Lane(ends, { ...look, dashArray: dashes, renderer: line.behind ? view.glows : view.lines }));
      if (line.arrow) {
        const head = { fill: true, fillColor: line.colour, fillOpacity: line.opacity, stroke: false };
        group.addLayer(new Arrowhead(ends, { ...look, ...head, lineWidth: line.width, renderer: view.lines }));
      }
      if (line.tip || line.key) {
        // A thin line is hard to hit, so a wider, unseen one takes the pointer.
        const target = new Lane(ends, { weight: Math.max(line.shift ? 0 : 12, line.width + 2), shift: line.shift, opacity: 0, renderer: view.lines });
        group.addLayer(interactive(target, line));
      }
    }
  }

  function areas(group, data) {
    let [x, y, step, ring] = [0, 0, 0, 0];
    const nextPoint = () => {
      x += data.steps[step++];
      y += data.steps[step++];
      return place([x / data.per_degree, y / data.per_degree]);
    };
    const nextRing = () => Array.from({ length: data.ring_lengths[ring++] }, nextPoint);
    const count = data.ring_counts.length;
    data.ring_counts.forEach((ringCount, number) => {
      if (!ringCount) return;
      const rings = Array.from({ length: ringCount }, nextRing);
      const look = {
        renderer: view.canvas,
        fillColor: data.palette[data.colours[number]],
        fillOpacity: data.opacity,
        color: "#737c87",
        opacity: Math.min(0.75, 0.3 + data.opacity),
        weight: count > 500 ? 0.3 : 0.8,
        stroke: count < 20000,
      };
      const isPoint = rings[0].length === 1;
      const shape = isPoint ? L.circleMarker(rings[0][0], { ...look, radius: count > 500 ? 3 : 7 }) : L.polygon(rings, look);
      group.addLayer(interactive(shape, { tip: data.tips[number] }));
    });
  }

  function image(group, { url, opacity, west, south, east, north }) {
    group.addLayer(L.imageOverlay(url, [place([west, south]), place([east, north])], { opacity, pane: "picture" }));
  }

  function swatch(symbol, colour) {
    const [svg, path] = [L.SVG.create("svg"), L.SVG.create("path")];
    const shapes = {
      area: "M1 2h18v10h-18z",
      sector: "M4 7L14 1a11 11 0 0 1 0 12z",
      dish: "M13 1Q1 7 13 13",
      line: "M1 7h18",
      thick: "M1 7h18",
      dashed: "M1 7h4m3 0h4m3 0h4",
      outline: "M5 3h10a4 4 0 0 1 0 8h-10a4 4 0 0 1 0 -8",
    };
    const filled = ["area", "circle", "square", "diamond", "sector"].includes(symbol);
    path.setAttribute("d", shapes[symbol] || outline(symbol, 10, 7, 4.5));
    path.setAttribute("fill", filled ? colour : "none");
    path.setAttribute("stroke", filled ? "#8a929c" : colour);
    path.setAttribute("stroke-width", filled ? 0.7 : { thick: 7, outline: 1.5 }[symbol] ?? 2.5);
    svg.append(path);
    return svg;
  }

  function legend(group, { title, entries }) {
    const section = element("div", "wmn-section");
    if (title) element("b", "", section, title);
    // Many short labels, such as channel numbers, stand in columns.
    section.classList.toggle("wmn-columns", entries.length > 4 && entries.every(([, , label]) => label.length <= 4));
    for (const [symbol, colour, label] of entries) {
      const row = element("div", "wmn-row", section);
      row.dataset.symbol = symbol;
      row.append(swatch(symbol, colour));
      element("span", "", row, label);
    }
    whileShown(group, () => view.legendBox.append(section), () => section.remove());
  }

  // A strip above a saved map.
  function caption(group, { title, text }) {
    const strip = element("div", "wmn-caption");
    element("b", "", strip, title);
    element("span", "", strip, text);
    view.map.getContainer().before(strip);
  }

  return { view, element, control, place, room, interactive, report, whileShown, start, part, crowded, areas, dots, lines, image, legend, caption };
})();

// The tools at a map's top right: full screen, a ruler and the choice of background.
(function () {
  "use strict";
  const { view, element, control } = wmnplan;
  // The tile address can hold the user's key for a tile service, so it stays in the browser.
  const STORED = "wmnplan.background";
  const STREETS = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const STREETS_CREDIT = '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const ICONS = {
    "Full screen": "M3 7V3h4M11 3h4v4M15 11v4h-4M7 15H3v-4",
    "Measure a distance": "M2 12L12 2l4 4L6 16zM5 9l2 2M7.5 6.5L9 8M10 4l2 2",
    "Choose the background": "M9 2.5L16 6.5L9 10.5L2 6.5zM2 11l7 4l7-4",
  };

  // A button that is on or off. Returns a function that sets it.
  function toggle(bar, title, changed) {
    const node = element("button", "", bar);
    const [svg, path] = [L.SVG.create("svg"), L.SVG.create("path")];
    svg.setAttribute("viewBox", "0 0 18 18");
    path.setAttribute("d", ICONS[title]);
    node.appendChild(svg).append(path);
    const set = (on) => {
      node.ariaPressed = on;
      changed(on);
    };
    Object.assign(node, { title, ariaLabel: title, ariaPressed: false, onclick: () => set(node.ariaPressed !== "true") });
    return set;
  }

  function addFullScreen(bar) {
    const set = toggle(bar, "Full screen", (on) => {
      if (on === Boolean(document.fullscreenElement)) return;
      (on ? document.documentElement.requestFullscreen() : document.exitFullscreen()).catch(() => {});
    });
    document.addEventListener("fullscreenchange", () => set(Boolean(document.fullscreenElement)));
  }

  function lengthText(length) {
    if (view.frame.plain) return `${Number(length.toPrecision(3))} ${view.frame.unit}`;
    return length < 1000 ? `${Math.round(length)} m` : `${(length / 1000).toFixed(2)} km`;
  }

  function addRuler(bar, map) {
    const way = L.polyline([], { color: "#d55e00", weight: 3, dashArray: "2 6", interactive: false, renderer: view.dots });
    const marks = L.layerGroup();
    const reading = element("div", "wmn-box wmn-reading");
    const panel = control("bottomleft", reading);
    const measure = ({ latlng }) => {
      const points = way.addLatLng(latlng).getLatLngs();
      const length = points.slice(1).reduce((sum, point, before) => sum + map.distance(points[before], point), 0);
      marks.addLayer(L.circleMarker(latlng, { radius: 3, color: "#d55e00", interactive: false, renderer: view.dots }));
      reading.textContent = points.length > 1 ? `Distance: ${lengthText(length)}` : "Click the next point";
    };
    const set = toggle(bar, "Measure a distance", (on) => {
      view.measuring = on;
      map.getContainer().classList.toggle("wmn-measuring", on);
      map.off("click", measure);
      for (const part of [way.setLatLngs([]), marks.clearLayers(), panel]) on ? part.addTo(map) : part.remove();
      if (on) map.on("click", measure);
      reading.textContent = "Click the first point";
    });
    document.addEventListener("keydown", ({ key }) => key === "Escape" && set(false));
  }

  function addressFault(address) {
    if (!/^https?:\/\/[^/\s]+\/\S*$/i.test(address)) return "Give an address that starts with https:// or http://.";
    const missing = ["z", "x", "y"].filter((name) => !new RegExp(`\\{-?${name}\\}`).test(address));
    if (missing.length) return `The address needs ${missing.map((name) => `{${name}}`).join(", ")} where the tile's numbers go.`;
    const unknown = address.match(/\{(?!(?:[sxyzr]|-y)\})[^}]*\}/);
    return unknown ? `Replace ${unknown[0]} by its value.` : "";
  }

  function stored(choice) {
    try {
      if (choice) localStorage.setItem(STORED, JSON.stringify(choice));
      return JSON.parse(localStorage.getItem(STORED)) ?? {};
    } catch {
      return {}; // Storage is switched off, so the choice lasts as long as the map.
    }
  }

  function addBackgrounds(bar, map) {
    const form = element("form", "wmn-box wmn-backgrounds", bar);
    for (const [value, text] of Object.entries({ streets: "Streets", none: "No background", own: "Your own tiles" })) {
      const label = element("label", "wmn-row", form);
      Object.assign(element("input", "", label), { type: "radio", name: "kind", value });
      element("span", "", label, text);
    }
    const address = element("input", "", form);
    Object.assign(address, { type: "text", ariaLabel: "Tile address", placeholder: "https://…/{z}/{x}/{y}.jpg" });
    const note = element("small", "", form);
    let tiles = null;

    function show() {
      const [kind, url] = [form.kind.value, address.value.trim()];
      const fault = kind === "own" && url ? addressFault(url) : "";
      note.textContent = fault || "The address of a tile service, such as satellite pictures. It stays in this browser.";
      note.className = fault ? "wmn-fault" : "";
      tiles?.remove();
      if (kind === "streets") {
        tiles = L.tileLayer(STREETS, { maxNativeZoom: 19, maxZoom: 22, className: "wmn-tiles", attribution: STREETS_CREDIT });
      } else if (kind === "own" && url && !fault) {
        const credit = element("span", "", null, `Tiles: ${url.split("/")[2].split("@").pop().replace("{s}.", "")}`);
        tiles = L.tileLayer(url, { maxNativeZoom: 19, maxZoom: 22, attribution: credit.outerHTML });
        tiles.once("tileerror", () => {
          Object.assign(note, { className: "wmn-fault", textContent: "Some tiles did not load. Check the address, or zoom out." });
        });
      } else return;
      tiles.addTo(map);
    }

    // A saved file asks nobody for anything until its reader does.
    const choice = stored();
    form.kind.value = window.Streamlit ? choice.kind ?? "streets" : "none";
    address.value = choice.address ?? "";
    // OpenStreetMap's tile policy requires a Referer, which a page opened from disk cannot send.
    if (!/^https?:/.test(document.baseURI)) {
      form.kind[0].disabled = true;
      form.kind[0].parentNode.title = "OpenStreetMap serves only pages on a web server, not a file on disk";
    }
    form.onsubmit = (event) => event.preventDefault();
    form.onchange = ({ target }) => {
      if (target === address) form.kind.value = "own";
      stored({ kind: form.kind.value, address: address.value });
      show();
    };
    const set = toggle(bar, "Choose the background", (on) => (form.hidden = !on));
    map.on("movestart click", () => set(false));
    set(false);
    show();
  }

  wmnplan.addTools = function (map) {
    const bar = element("div", "wmn-box wmn-tools");
    if (document.fullscreenEnabled) addFullScreen(bar);
    addRuler(bar, map);
    control("topright", bar).addTo(map);
    if (view.frame.plain) return;
    addBackgrounds(bar, map);
    L.control.scale({ imperial: false }).addTo(map);
  };
})();

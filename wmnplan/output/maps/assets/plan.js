// What only a plan's map has: the control that steps through slots or cells, antennas, and a choice of colours.
(function () {
  "use strict";
  const { view, element, control, place, room, interactive, report, whileShown, lines } = wmnplan;
  const SLOT_MILLISECONDS = 900;
  const SECTOR_PIXELS = 36;
  // Kept outside the control, which is made anew for each better plan of a running solve. 0 is the whole plan.
  const state = { step: 0, playing: false };

  function button(parent, text, title, action) {
    const node = element("button", "", parent, text);
    node.title = title;
    node.setAttribute("aria-label", title);
    node.onclick = action;
    return node;
  }

  // A step is a slot or a cell. It has a caption, and for each of its links the place in `links`, whether it
  // runs backward, and a tip. The other links fade behind it, and `outlines` are for the whole plan only.
  wmnplan.steps = function (group, { noun, links, outlines, steps }) {
    const faded = links.map((line) => ({ ...line, opacity: 0.25, arrow: false, tip: "", key: "" }));
    const active = ([number, backward, tip]) => {
      const line = links[number];
      const ends = backward ? { start: line.end, end: line.start } : {};
      return { ...line, ...ends, width: Math.max(line.width, 5), arrow: noun === "slot", dashed: false, tip: tip || line.tip };
    };
    const box = element("div", "wmn-box wmn-slots");
    const Noun = noun[0].toUpperCase() + noun.slice(1);
    const shown = L.layerGroup().addTo(group);
    let timer = null;

    const play = button(box, "", "Play the frame", () => setPlaying(!state.playing));
    // Cells all work at once, so there is nothing to play.
    play.hidden = noun !== "slot";
    button(box, "‹", `Previous ${noun}`, () => choose(state.step - 1));
    const slider = element("input", "", box);
    Object.assign(slider, { type: "range", min: 0, max: steps.length, oninput: () => choose(Number(slider.value)) });
    slider.setAttribute("aria-label", Noun);
    button(box, "›", `Next ${noun}`, () => choose(state.step + 1));
    const caption = element("span", "wmn-slot-caption", box);

    function show(number) {
      state.step = slider.value = number;
      const step = steps[number - 1];
      const all = steps.length === 1 ? `1 ${noun}` : `All ${steps.length} ${noun}s`;
      caption.textContent = step ? `${Noun} ${number} of ${steps.length}: ${step.caption}` : all;
      view.map.getContainer().classList.toggle("wmn-stepping", Boolean(step));
      lines(shown.clearLayers(), step ? faded.concat(step.links.map(active)) : outlines.concat(links));
    }

    function choose(number) {
      setPlaying(false);
      show((number + steps.length + 1) % (steps.length + 1));
    }

    function setPlaying(playing) {
      state.playing = playing;
      play.textContent = playing ? "Pause" : "Play";
      clearInterval(timer);
      if (playing) timer = setInterval(() => show((state.step % steps.length) + 1), SLOT_MILLISECONDS);
      if (playing && !state.step) show(1);
    }

    const panel = control("bottomleft", box);
    const add = () => {
      if (steps.length) panel.addTo(view.map);
      show(state.step <= steps.length ? state.step : 0);
      setPlaying(state.playing && !play.hidden);
      view.bottomMargin = box.offsetHeight + 22;
    };
    whileShown(group, add, () => {
      clearInterval(timer);
      panel.remove();
    });
  };

  // Seen from above: a sector is the fan of its beam, and a dish a bowl that opens toward its peer. Both are
  // sized in pixels, and left out at zooms where they would cover each other.
  const Antenna = L.CircleMarker.extend({
    _updatePath() {
      const { facing, beamwidth, isDish } = this.options;
      const [{ x, y }, scale] = [this._point, isDish ? Math.sqrt(room("antenna")) : room("antenna")];
      // Where routers stand close together on the screen, antennas would hide the links. The legend says so.
      const isHidden = room("antenna") < 0.45;
      view.map.getContainer().classList.toggle("wmn-no-antennas", isHidden);
      if (isHidden) return this._renderer._setPath(this, "M0 0");
      const at = (degrees, pixels) => {
        const angle = ((facing + degrees) * Math.PI) / 180;
        return `${x + scale * pixels * Math.sin(angle)} ${y - scale * pixels * Math.cos(angle)}`;
      };
      const [half, radius] = [beamwidth / 2, scale * SECTOR_PIXELS];
      const fan = `M${x} ${y}L${at(-half, SECTOR_PIXELS)}A${radius} ${radius} 0 ${Number(half > 90)} 1 ${at(half, SECTOR_PIXELS)}z`;
      this._renderer._setPath(this, isDish ? `M${at(-29, 19)}Q${at(0, 5)} ${at(29, 19)}` : fan);
    },
  });

  wmnplan.antennas = function (group, list) {
    for (const { at, facing, beamwidth, is_dish: isDish, colour, tip, key } of list) {
      const look = isDish ? { color: "#1b1f24", weight: 2, fill: false, renderer: view.dishes } : { color: colour, weight: 1, fillOpacity: 0.25, renderer: view.glows };
      const shape = { facing, beamwidth, isDish, radius: SECTOR_PIXELS, className: "wmn-antenna" };
      group.addLayer(interactive(new Antenna(place(at), { ...look, ...shape }), { tip, key }));
    }
  };

  // A row of buttons, each of which reports its key as a click on the map would.
  wmnplan.choice = function (group, { title, options, chosen }) {
    const box = element("div", "wmn-box wmn-choice");
    element("span", "", box, title);
    for (const [name, key] of options) {
      const pick = () => report({ latlng: view.map.getCenter() }, key);
      button(box, name, `${title} ${name.toLowerCase()}`, pick).ariaPressed = name === chosen;
    }
    const panel = control("topleft", box);
    const add = () => {
      panel.addTo(view.map);
      view.topMargin = box.offsetHeight + 22;
    };
    whileShown(group, add, () => panel.remove());
  };
})();

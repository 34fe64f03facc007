// What only a plan's map has: the control that steps through slots or cells, antennas, and a choice of colours.
(function () {
  "use strict";
  const { view, element, control, place, room, interactive, report, whileShown, lines } = wmnplan;
  const SLOT_MILLISECONDS = 900;
  // Kept outside the control, which is made anew for each better plan of a running solve. 0 is the whole plan.
  const state = { step: 0, playing: false };

  function button(parent, text, title, action) {
    const node = element("button", "", parent, text);
    node.title = title;
    node.setAttribute("aria-label", title);
    node.onclick = action;
    return node;
  }

  function asLayer(list) {
    const layer = L.layerGroup();
    lines(layer, list);
    return layer;
  }

  // A step is a slot or a cell. It has a caption, and for each of its links the place in `links`, whether it
  // runs backward, and a tip. The other links fade behind it, and `outlines` are for the whole plan only.
  wmnplan.steps = function (group, { noun, links, outlines, steps }) {
    const faded = links.map((line) => ({ ...line, opacity: 0.25, arrow: false, tip: "", key: "" }));
    const active = ([number, backward, tip]) => {
      const line = links[number];
      const ends = backward ? { start: line.end, end: line.start } : {};
      return { ...line, ...ends, width: Math.max(line.width, 5), dashed: false, tip: tip || line.tip };
    };
    const box = element("div", "wmn-box wmn-slots");
    const Noun = noun[0].toUpperCase() + noun.slice(1);
    let [shown, timer] = [null, null];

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
      if (shown) shown.remove();
      shown = asLayer(step ? faded.concat(step.links.map(active)) : outlines.concat(links)).addTo(view.map);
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
      shown.remove();
    });
  };

  // A beam seen from above, sized in pixels and left out at zooms where beams would cover each other.
  const Beam = L.CircleMarker.extend({
    _updatePath() {
      const { facing, beamwidth, radius } = this.options;
      const [{ x, y }, length] = [this._point, radius * room("beam")];
      if (length < 12) return this._renderer._setPath(this, "M0 0");
      const [from, to] = [facing - beamwidth / 2, facing + beamwidth / 2].map((degrees) => {
        const angle = (degrees * Math.PI) / 180;
        return `${x + length * Math.sin(angle)} ${y - length * Math.cos(angle)}`;
      });
      this._renderer._setPath(this, `M${x} ${y}L${from}A${length} ${length} 0 ${Number(beamwidth > 180)} 1 ${to}z`);
    },
  });

  wmnplan.beams = function (group, list) {
    for (const { at, facing, beamwidth, length, colour, opacity, tip, key } of list) {
      const look = { color: colour, weight: 1, fillOpacity: opacity, className: "wmn-beam", renderer: view.glows };
      group.addLayer(interactive(new Beam(place(at), { ...look, facing, beamwidth, radius: length }), { tip, key }));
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

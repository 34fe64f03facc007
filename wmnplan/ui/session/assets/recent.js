// Keeps the addresses and titles of this browser's projects in its own storage, and tells the app of them.
const KEY = "wmnplan.projects";
const MOST = 30;

export default function ({ data, setStateValue }) {
  try {
    const others = JSON.parse(localStorage.getItem(KEY) ?? "[]").filter(([secret]) => secret !== data.secret);
    if (data.saved) localStorage.setItem(KEY, JSON.stringify([[data.secret, data.title], ...others].slice(0, MOST)));
    if (others.length && data.asking) setStateValue("known", others);
  } catch {
    // Storage is switched off. The address still leads to the work.
  }
}

// What this browser's user has chosen: units, the heating-value basis, and the name to sign with.

const KEY = "fluewatch";

function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY));
  } catch {
    return null;
  }
}

export const preferences = { units: "metric", basis: "lhv", operator: "", ...stored() };

export function prefer(changes) {
  Object.assign(preferences, changes);
  try {
    localStorage.setItem(KEY, JSON.stringify(preferences));
  } catch {
    // A kiosk may forbid storage. The choice then lasts until the page is closed.
  }
}

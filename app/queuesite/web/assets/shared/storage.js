// Values that outlive the page, where the browser allows that.

/** `area` is "sessionStorage" or "localStorage". Where it is blocked, the value lasts as long as the page. */
export function stored(area, name) {
  let fallback = null;
  return {
    get() {
      try {
        return window[area].getItem(name);
      } catch {
        return fallback;
      }
    },
    /** Empty text takes the value back. */
    set(value) {
      try {
        window[area].setItem(name, value);
      } catch {
        fallback = value;
      }
    },
  };
}

// Values that outlive the page, where the browser allows that.

/** `area` is "sessionStorage" or "localStorage". Where it is blocked, the value lasts as long as the page. */
export function stored(area, name) {
  let fallback = null;
  const attempt = (action) => {
    try {
      return action(window[area]);
    } catch {
      return fallback;
    }
  };
  return {
    get: () => attempt((storage) => storage.getItem(name)),
    set(value) {
      fallback = value;
      attempt((storage) => storage.setItem(name, value));
    },
    forget() {
      fallback = null;
      attempt((storage) => storage.removeItem(name));
    },
  };
}

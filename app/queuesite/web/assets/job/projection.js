// Web Mercator, as street tiles use it, scaled to kilometres east and north of the places' centre.

const EQUATOR_KM = 40_030.2;
const RADIANS = Math.PI / 180;
const HIGHEST_LATITUDE = 85.0511;

/** From 0 at the top of the world's square to 1 at its foot. */
function down(latitude) {
  const clamped = Math.min(Math.max(latitude, -HIGHEST_LATITUDE), HIGHEST_LATITUDE);
  return 0.5 - Math.asinh(Math.tan(clamped * RADIANS)) / (2 * Math.PI);
}

/** `worldWidth` is in the map's units, and `corner` is the north-west of the world. The centre may be the date line. */
export function projection(places) {
  const known = places.filter((place) => place.lat != null);
  const mean = (valueOf) => known.reduce((sum, place) => sum + valueOf(place), 0) / known.length;
  const latitude = Math.min(Math.abs(mean(({ lat }) => lat)), HIGHEST_LATITUDE);
  const longitude =
    Math.atan2(
      mean(({ lon }) => Math.sin(lon * RADIANS)),
      mean(({ lon }) => Math.cos(lon * RADIANS)),
    ) / RADIANS;
  const worldWidth = EQUATOR_KM * Math.cos(latitude * RADIANS);
  const top = worldWidth * down(mean(({ lat }) => lat));
  const east = (lon) => (worldWidth * (((lon - longitude + 900) % 360) - 180)) / 360;
  return {
    worldWidth,
    corner: [(-worldWidth * (longitude + 180)) / 360, top],
    locate: ({ lat, lon }) => (lat == null ? null : [east(lon), top - worldWidth * down(lat)]),
  };
}

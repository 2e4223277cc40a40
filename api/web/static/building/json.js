// Bodies of items. Their mappings have no prototype, since a gate may be called `constructor`.

export const isMapping = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

export const mapping = (entries = []) => Object.assign(Object.create(null), Object.fromEntries(entries));

export function copy(value) {
  if (Array.isArray(value)) return value.map(copy);
  if (!isMapping(value)) return value;
  const result = Object.create(null);
  for (const name of Object.keys(value)) if (value[name] !== undefined) result[name] = copy(value[name]);
  return result;
}

export const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

// A blank box means that the field is absent.
export function put(holder, name, value) {
  if (value === "" || value === undefined) delete holder[name];
  else holder[name] = value;
}

export const rekeyed = (holder, from, to) => mapping(Object.entries(holder).map(([k, v]) => [k === from ? to : k, v]));

export function* mappingsIn(value) {
  if (isMapping(value)) yield value;
  if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) yield* mappingsIn(inner);
}

export function freeName(stem, isTaken) {
  for (let number = 1; ; number++) if (!isTaken(`${stem}${number}`)) return `${stem}${number}`;
}

// As the server has it. It raises what is wrong with a name, for the editor to show.
export function checkedName(text, isTaken = () => false) {
  const name = text.trim().normalize("NFC");
  if (!name || name.length > 200 || /^\.\.?$|[/\p{Cc}\p{Cs}\u00ad\u200b\u2028-\u202e\u2060\ufeff]/u.test(name)) {
    throw new RangeError(`“${name}” is not a name. A name has 1 to 200 characters, and no “/”.`);
  }
  if (isTaken(name)) throw new RangeError(`The name “${name}” is taken.`);
  return name;
}

// Numbers as people type and paste them: 5,5E-04, 1 234,5 or 0.055%.

const NUMBER = /^([-+]?)([\d.,' ]*\d[.,]?)(?:e([-+]?\d{1,4}))?( ?%)?$/i;
const DIGITS = {
  ".": /^(?:\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*)(?:\.\d*)?$/,
  ",": /^(?:\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*)(?:,\d*)?$/,
};

// The value under each decimal mark that the text allows.
function readings(text) {
  const found = NUMBER.exec(
    text
      .trim()
      .replace(/[\u00a0\u202f\u2009]/g, " ")
      .replace(/[−–]/g, "-"),
  );
  const values = {};
  if (!found) return values;
  const [, sign, digits, exponent, percent] = found;
  for (const [mark, pattern] of Object.entries(DIGITS)) {
    const shape = pattern.exec(digits);
    if (!shape || (shape[1] && exponent)) continue; // nobody groups thousands before an exponent
    const plain = [...digits]
      .filter((c) => c === mark || /\d/.test(c))
      .join("")
      .replace(",", ".");
    const value = Number(`${sign}${plain}e${Number(exponent ?? 0) - (percent ? 2 : 0)}`);
    if (Number.isFinite(value) && (value !== 0 || !/[1-9]/.test(plain))) values[mark] = value;
  }
  return values;
}

// The decimal mark that some of these texts must be using, if they agree on one.
export function markOf(texts) {
  const sure = texts.map((text) => Object.keys(readings(text))).filter((marks) => marks.length === 1);
  const marks = new Set(sure.flat());
  return marks.size === 1 ? [...marks][0] : null;
}

// The number, or else the text as it is, which the server then refuses with its reason.
// 1,234 may be either of two numbers, so only `mark` settles it.
export function toNumber(text, mark = null) {
  const { ".": point, ",": comma } = readings(text);
  if (point === undefined || comma === undefined || point === comma) return point ?? comma ?? text.trim();
  if (text.includes(",")) return mark === "," ? comma : mark === "." ? point : text.trim();
  // Among decimal commas, 1.234 may be a thousand, or a figure from another source.
  return mark === "," ? `${text.trim()}?` : point;
}

// 0, 5, 10 or 0,5; 1,5 or 0.1,0.2
export function toNumbers(text) {
  const trimmed = text.trim();
  if (!trimmed) return [];
  if (/^[^\s;,]*,?[^\s;,]*$/.test(trimmed) && Object.keys(readings(trimmed)).length) return [toNumber(trimmed)];
  const parting = trimmed.includes(";") ? /;/ : /,\s/.test(trimmed) ? /,\s+/ : /\s/.test(trimmed) ? /\s+/ : /,/;
  const parts = trimmed.split(parting).filter((part) => part.trim());
  return parts.map((part) => toNumber(part, markOf(parts)));
}

export function toText(value) {
  if (Array.isArray(value)) return value.map(toText).join(", ");
  if (typeof value !== "number") return String(value ?? "");
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e9);
  return plain ? String(value) : value.toExponential().replace("e+", "e");
}

/**
 * Whether `glob` covers the whole of `text`. `*` stands for any run of characters, and `?` for one
 * when `single` is set. It backtracks only to the last `*`, so the worst case is glob × text steps.
 */
export function matchesGlob(glob: string, text: string, single = false): boolean {
  let g = 0;
  let t = 0;
  let star = -1;
  let resume = 0;
  while (t < text.length) {
    if (glob[g] === '*') {
      star = g++;
      resume = t;
    } else if (glob[g] === text[t] || (single && glob[g] === '?')) {
      g++;
      t++;
    } else if (star >= 0) {
      g = star + 1;
      t = ++resume;
    } else {
      return false;
    }
  }
  while (glob[g] === '*') g++;
  return g === glob.length;
}

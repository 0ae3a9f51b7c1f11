export function cookieName(pair: string): string {
  const end = pair.indexOf('=');
  return (end < 0 ? pair : pair.slice(0, end)).trim();
}

export function cookieValue(pair: string): string {
  return pair.slice(pair.indexOf('=') + 1).trim();
}

export function cookiePairs(header = ''): string[] {
  const pairs: string[] = [];
  for (let start = 0, end; start < header.length; start = end + 1) {
    end = header.indexOf(';', start);
    if (end < 0) end = header.length;
    const pair = header.slice(header[start] === ' ' ? start + 1 : start, end).trim();
    if (pair !== '') pairs.push(pair);
  }
  return pairs;
}

export function byName(left: string, right: string): number {
  const [a, b] = [cookieName(left), cookieName(right)];
  return a < b ? -1 : a > b ? 1 : 0;
}

const SIZE = /^(.*) (\d+)×(\d+)$/;

const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= Math.max(4, 0.04 * a);

/** A resized image may round to another height, so sizes need only be near. */
export function includes(items: string[], item: string): boolean {
  if (items.includes(item)) return true;
  const [, kind, width, height] = SIZE.exec(item) ?? [];
  if (!kind) return false;
  return items.some((other) => {
    const [, otherKind, otherWidth, otherHeight] = SIZE.exec(other) ?? [];
    return (
      otherKind === kind &&
      isNear(Number(width), Number(otherWidth)) &&
      isNear(Number(height), Number(otherHeight))
    );
  });
}

export function without(items: string[], others: string[]): string[] {
  return items.filter((item) => !includes(others, item));
}

export function inAll([first = [], ...rest]: string[][]): string[] {
  return first.filter((item) => rest.every((items) => includes(items, item)));
}

export function inAny(lists: string[][]): string[] {
  return [...new Set(lists.flat())];
}

export function uncoloured(item: string): string {
  return item.replace(/px in [^"]*$/, 'px');
}

export function listed(items: string[]): string {
  return items.slice(0, 3).join(', ') + (items.length > 3 ? ` and ${items.length - 3} more` : '');
}

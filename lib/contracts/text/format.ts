const counts = new Intl.NumberFormat('en');

export function formatCount(count: number): string {
  return counts.format(count);
}

/** Rounded down, so that 100% means every one. A dash when there is nothing to divide. */
export function formatShare(part: number, whole: number): string {
  return whole === 0 ? '–' : `${Math.floor((part * 1000) / whole) / 10}%`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KB', 'MB', 'GB', 'TB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 100 ? 1 : 0)} ${units[power]}`;
}

/** The two largest units, as in "1 h 59 min". */
export function formatDuration(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const pair = (large: number, largeUnit: string, small: number, smallUnit: string): string => {
    const rest = Math.floor((whole % large) / small);
    return `${Math.floor(whole / large)} ${largeUnit}${rest > 0 ? ` ${rest} ${smallUnit}` : ''}`;
  };
  if (whole >= 86_400) return pair(86_400, 'd', 3600, 'h');
  if (whole >= 3600) return pair(3600, 'h', 60, 'min');
  return whole >= 60 ? pair(60, 'min', 1, 's') : `${whole} s`;
}

/** Such as "12 copies of 7 URLs". */
export function copiesWords({
  entries,
  urls,
  partial,
}: {
  entries: number;
  urls: number;
  partial: boolean;
}): string {
  const copies = `${formatCount(entries)} ${entries === 1 ? 'copy' : 'copies'}`;
  return `${partial ? 'At least ' : ''}${copies} of ${formatCount(urls)} ${urls === 1 ? 'URL' : 'URLs'}`;
}

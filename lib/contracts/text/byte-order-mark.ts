/**
 * Windows editors and PowerShell save with a byte-order mark, often as UTF-16. The decoder drops the mark.
 * Gives nothing for bytes that are not text.
 */
export function decodeByBom(bytes: Uint8Array): string | undefined {
  const mark = `${bytes[0]?.toString(16)}${bytes[1]?.toString(16)}`;
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

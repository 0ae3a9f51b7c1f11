import { digest } from '@/lib/cache/cookies';
import type { Outline } from '@/lib/optimize/html/outline';
import { pageHas } from './names';
import type { Kit } from './plan';

/** Names the sheets and scripts that a page links, under one site's settings. */
export function kitKey(
  siteId: string,
  settingsKey: string,
  { url, charset, sheets, scripts }: Outline,
): string {
  // Other hosts' files are never read, and their queries often differ on each page.
  const address = (file: URL): string =>
    file.host === url.host ? file.pathname + file.search : file.host + file.pathname;
  const links = sheets.map((sheet) => [address(sheet.url), sheet.media, sheet.id, sheet.obstacle]);
  return digest(JSON.stringify([siteId, settingsKey, charset, links, scripts.map(address)]));
}

/** Pages with one fingerprint have the same used CSS. A nonce or `postid-17` leaves it alone; a class that a selector mentions does not. */
export function fingerprintOf(kit: Kit, outline: Outline): string {
  return digest(
    JSON.stringify([kit.key, kit.content, kit.vocabulary.filter((name) => pageHas(outline, name))]),
  );
}

import { digest } from '@/lib/cache/request/cookies';
import { addressOf, isGoogleFonts } from '@/lib/optimize/html/addresses';
import { gistOf } from '@/lib/optimize/html/csp';
import type { Outline } from '@/lib/optimize/html/outline';
import { pageHas } from './names';
import type { Kit } from './plan';

/** Other hosts' queries often differ on each page, so they are left out. That of Google Fonts names the fonts. */
export function fileKey(file: URL, page: URL): string {
  return file.host === page.host || isGoogleFonts(file) ? addressOf(file, page) : file.origin + file.pathname;
}

/** Names the sheets and scripts that a page links, and its policy, under one site's settings. */
export function kitKey(
  siteId: string,
  settingsKey: string,
  { url, charset, sheets, scripts, policies }: Outline,
): string {
  const links = sheets.map((sheet) => [fileKey(sheet.url, url), sheet.media, sheet.id, sheet.obstacle]);
  const files = scripts.map((script) => fileKey(script, url));
  return digest(JSON.stringify([siteId, settingsKey, charset, links, files, policies.map(gistOf)]));
}

/** Pages with one fingerprint have the same used CSS. A nonce or `postid-17` leaves it alone; a class that a selector mentions does not. */
export function fingerprintOf(kit: Kit, outline: Outline): string {
  return digest(
    JSON.stringify([kit.key, kit.content, kit.vocabulary.filter((name) => pageHas(outline, name))]),
  );
}

import { digest } from '@/lib/cache/digest';
import { addressOf, isGoogleFonts } from '@/lib/optimize/html/addresses';
import { normalizePolicy } from '@/lib/optimize/html/csp';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { AssetManifest } from './plan';
import { pageHas } from './selector-names';

/** Other hosts' queries often differ on each page, so they are left out. That of Google Fonts names the fonts. */
export function fileKey(file: URL, page: URL): string {
  return file.host === page.host || isGoogleFonts(file) ? addressOf(file, page) : file.origin + file.pathname;
}

/** Names the stylesheets and scripts that a page links, and its policy, under one site's settings. */
export function manifestKey(
  siteId: string,
  settingsKey: string,
  { url, charset, stylesheets, scripts, policies }: PageOutline,
): string {
  const links = stylesheets.map((stylesheet) => [
    fileKey(stylesheet.url, url),
    stylesheet.media,
    stylesheet.id,
    stylesheet.obstacle,
  ]);
  const files = scripts.map((script) => fileKey(script, url));
  return digest(JSON.stringify([siteId, settingsKey, charset, links, files, policies.map(normalizePolicy)]));
}

/** Pages with one fingerprint have the same used CSS. A nonce or `postid-17` leaves it alone; a class that a selector mentions does not. */
export function fingerprintOf(manifest: AssetManifest, outline: PageOutline): string {
  return digest(
    JSON.stringify([
      manifest.key,
      manifest.content,
      manifest.vocabulary.filter((name) => pageHas(outline, name)),
    ]),
  );
}

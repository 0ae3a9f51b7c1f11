import { RE2JS } from 're2js';
import { compilePatterns } from '@/lib/contracts/text/patterns';
import { readable } from '@/lib/contracts/text/url';

export interface Safelist {
  keepsSelector(selector: string): boolean;
  keepsStylesheet(url: URL): boolean;
}

function namesFile(entry: string): boolean {
  return /\.css(?:\?.*)?$/i.test(entry) || (entry.includes('/') && !/^[.#]|\[/.test(entry));
}

/** Spacing and escapes are left out, so that `.md:w-1/2 > a` finds `.md\:w-1\/2>a`. */
function plain(selector: string): string {
  return selector
    .replaceAll('\\', '')
    .replace(/\s*([>+~,])\s*/g, '$1')
    .replace(/\s+/g, ' ');
}

/** An entry matches anywhere in a selector, but whole names only: `.menu` leaves `.menu-item`. */
function selectorPattern(entry: string): string {
  const body = plain(entry)
    .split('*')
    .map((part) => RE2JS.quote(part))
    .join('.*');
  return `re:${/^[\w-]/.test(entry) ? '(?:^|[^\\w-])' : ''}${body}${/[\w]$/.test(entry) ? '(?:$|[^\\w-])' : ''}`;
}

function filePattern(entry: string): string {
  const path = entry.replace(/^https?:\/\/[^/]*/i, '').replace(/\?.*/, '');
  return `${/^[/*]/.test(path) ? '' : '*/'}${path}${path.endsWith('/') ? '*' : ''}`;
}

export function compileSafelist(entries: string[]): Safelist {
  const regexes = entries.filter((entry) => entry.startsWith('re:'));
  const others = entries.filter((entry) => !entry.startsWith('re:'));
  const selectors = compilePatterns(
    [...regexes, ...others.filter((entry) => !namesFile(entry)).map(selectorPattern)],
    'name',
  );
  const files = compilePatterns(others.filter(namesFile).map(filePattern), 'path');
  return {
    keepsSelector: (selector) => entries.length > 0 && selectors(plain(selector)),
    keepsStylesheet: (url) => files(readable(url.pathname)),
  };
}

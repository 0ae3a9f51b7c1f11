import { Parser } from 'htmlparser2';
import { fieldLines, type Fields, fieldValue } from '@/lib/cache/http/fields';
import { type Kind, MAX_HTML_DEPTH } from '@/lib/cache/http/kinds';
import type { Application } from '@/lib/contracts/settings/applications';
import { splitTarget } from '@/lib/contracts/text/url';
import { shownFlags } from './shown';

export const FLAG_FIELDS = [
  'surrogate-key',
  'xkey',
  'cache-tag',
  'edge-cache-tag',
  'x-cache-tags',
  'x-litespeed-tag',
];

/** Node reads header bytes as Latin-1, and origins write flags in UTF-8. */
export function splitFlags(headerValue: string): string[] {
  const utf8 = Buffer.from(headerValue, 'latin1').toString('utf8');
  return (utf8.includes('\uFFFD') ? headerValue : utf8).split(/[\s,]+/).filter(Boolean);
}

export function declaredFlags(fields: Fields): string[] {
  return [...new Set(FLAG_FIELDS.flatMap((name) => fieldLines(fields, name)).flatMap(splitFlags))];
}

const CHUNK = 16_384;

function bodyClasses(html: Buffer): string[] {
  let classes: string[] | undefined;
  let depth = 0;
  const parser = new Parser({
    onopentag(name, attributes): void {
      if (++depth <= MAX_HTML_DEPTH && name !== 'body') return;
      classes = name === 'body' ? (attributes.class ?? '').split(/\s+/) : [];
      parser.pause();
    },
    onclosetag: () => void depth--,
  });
  for (let at = 0; at < html.length && !classes; at += CHUNK)
    parser.write(html.toString('latin1', at, at + CHUNK));
  return classes ?? [];
}

function dateFlag(path: string): string | undefined {
  const parts = /\/(\d{4})(?:\/(\d\d))?(?:\/(\d\d))?(?:\/|$)/.exec(path)?.slice(1);
  return parts && ['archive', ...parts.filter(Boolean)].join(':');
}

function flagsOfClasses(classes: string[], path: string): (string | undefined | false)[] {
  const has = (name: string): boolean => classes.includes(name);
  // WordPress writes the slug's class before the ID's, and a slug can be a number too.
  const last = (pattern: RegExp): string | undefined =>
    classes.map((name) => pattern.exec(name)?.[1]).findLast(Boolean);
  const first = (pattern: RegExp): string | undefined =>
    classes.map((name) => pattern.exec(name)?.[1]).find(Boolean);
  const flag = (prefix: string, value: string | undefined): string | undefined =>
    value && `${prefix}:${value}`;
  const taxonomy = first(/^tax-([\w-]+)$/);
  const archives = [
    flag('archive:category', last(/^category-(\d+)$/)),
    flag('archive:post_tag', last(/^tag-(\d+)$/)),
    flag('archive:author', last(/^author-(\d+)$/)),
    flag('archive', first(/^post-type-archive-([\w-]+)$/)),
    taxonomy && flag(`archive:${taxonomy}`, last(/^term-(\d+)$/)),
    has('date') && dateFlag(path),
  ];
  const pageId = last(/^page-id-(\d+)$/);
  return [
    has('home') && 'home',
    has('blog') && 'archive:post',
    flag('post', last(/^postid-(\d+)$/) ?? pageId),
    pageId && 'type:page',
    has('single') && flag('type', first(/^single-(?!format-)([\w-]+)$/)),
    ...(has('archive') ? archives : []),
  ];
}

const LINKED_POST = /[?&]p=(\d+)>;\s*rel="?shortlink|\/wp\/v2\/(?:posts|pages)\/(\d+)>/g;

export interface Inferable {
  target: string;
  fields: Fields;
  kind: Kind;
  /** The decoded body, when it is HTML. */
  html?: Buffer;
  /** Under its preset, the rest of the markup is read too. */
  application?: Application;
}

/** The flags that stock WordPress reveals with no plugin. `home`, `feed` and `rest` hold for any site. */
export function inferredFlags({ target, fields, kind, html, application }: Inferable): string[] {
  const { path } = splitTarget(target);
  const linked = [...(fieldValue(fields, 'link') ?? '').matchAll(LINKED_POST)];
  const restPost = kind === 'api' ? /\/wp\/v2\/(?:posts|pages)\/(\d+)\/?$/.exec(path)?.[1] : undefined;
  // The Warmfront plugin gives every page the flag `site`, and names what it shows exactly.
  const exact = declaredFlags(fields).some((flag) => /^(?:\d+:)?site$/.test(flag));
  return [
    target === '/' && 'home',
    kind === 'feed' && 'feed',
    kind === 'api' && 'rest',
    restPost && `post:${restPost}`,
    ...linked.map(([, short, rest]) => `post:${short ?? rest}`),
    ...(html ? flagsOfClasses(bodyClasses(html), path) : []),
    ...(html && application && !exact ? shownFlags(application, target, html) : []),
  ].filter((flag): flag is string => Boolean(flag));
}

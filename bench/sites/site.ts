import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';

const siteFileSchema = z.strictObject({
  url: z.url({ protocol: /^http$/ }).optional(),
  origin: z.url({ hostname: /^(127\.0\.0\.1|localhost)$/, error: 'Expected a loopback address.' }).optional(),
  preset: z.string().default('generic'),
  pages: z.array(z.string().startsWith('/')).min(1).optional(),
});

export interface Site {
  name: string;
  folder: string;
  /** With no final slash. */
  url: string;
  /** Of a site that is already running. Otherwise the folder is served. */
  origin?: string;
  preset: string;
  pages: string[];
}

async function readSite(folder: string, name: string): Promise<Site> {
  const file = join(folder, 'site.json');
  const given = siteFileSchema.parse(existsSync(file) ? JSON.parse(await readFile(file, 'utf8')) : {});
  const others = (await readdir(folder)).filter((entry) => entry.endsWith('.html') && entry !== 'index.html');
  return {
    ...{ name, folder, origin: given.origin, preset: given.preset },
    url: new URL(given.url ?? `http://${name}.localhost`).origin,
    pages: given.pages ?? ['/', ...others.map((entry) => `/${entry}`)],
  };
}

/** Each subfolder is a site. */
export async function readSites(parent: string, only?: string[]): Promise<Site[]> {
  const isSite = (name: string): boolean =>
    ['index.html', 'site.json'].some((file) => existsSync(join(parent, name, file)));
  const names = only ?? (await readdir(parent)).filter(isSite).sort();
  const unknown = names.filter((name) => !isSite(name));
  if (unknown.length > 0) throw new Error(`${parent} has no site named ${unknown.join(', ')}.`);
  if (names.length === 0) throw new Error(`No folder in ${parent} has an index.html or a site.json.`);
  return Promise.all(names.map((name) => readSite(join(parent, name), name)));
}

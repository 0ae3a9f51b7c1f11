import { Parser } from 'htmlparser2';
import type { TestSite } from '@/test/proxy/rig';
import type { Page, VisitOptions } from '@/test/support/http';

/** The start tags of a page. */
export function tagsOf({ text }: Page): Record<string, string>[] {
  const tags: Record<string, string>[] = [];
  new Parser({ onopentag: (tag, attributes) => void tags.push({ ...attributes, tag }) }).end(text);
  return tags;
}

/** The stylesheets, scripts and images of a page that are on its own site. */
export function filesOf(page: Page): string[] {
  return tagsOf(page)
    .map(({ rel, href, src }) => (rel === 'stylesheet' ? href : src))
    .filter((address): address is string => address?.startsWith('/') === true);
}

/** Keeps cookies, follows redirects and fills in forms, as a browser without scripts does. */
export class Visitor {
  readonly cookies = new Map<string, string>();

  constructor(readonly site: TestSite) {}

  async open(address: string, { headers, ...options }: VisitOptions = {}): Promise<Page> {
    const { pathname, search } = new URL(address, `http://${this.site.host}`);
    const cookie = [...this.cookies.values()].join('; ');
    const page = await this.site.get(pathname + search, { ...(cookie && { cookie }), ...headers }, options);
    for (const line of page.headers['set-cookie'] ?? []) {
      const [pair = ''] = line.split(';');
      const [name = ''] = pair.split('=');
      if (line.includes('Max-Age=0')) this.cookies.delete(name);
      else this.cookies.set(name, pair);
    }
    return page.headers.location ? this.open(page.headers.location) : page;
  }

  /** Opens a page, and posts its form that has the first of `values`, with the form's hidden fields. */
  async submit(address: string, values: Record<string, string>): Promise<Page> {
    const forms: { action: string; tags: Record<string, string>[] }[] = [];
    for (const tag of tagsOf(await this.open(address))) {
      if (tag.tag === 'form') forms.push({ action: tag.action || address, tags: [] });
      else forms.at(-1)?.tags.push(tag);
    }
    const form = forms.find(({ tags }) => tags.some(({ name }) => name === Object.keys(values)[0]));
    if (!form) throw new Error(`${address} has no such form.`);
    const hidden = form.tags
      .filter(({ type }) => type === 'hidden')
      .map((tag) => [tag.name, tag.value ?? '']);
    return this.open(form.action, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ ...Object.fromEntries(hidden), ...values }).toString(),
    });
  }
}

import { LRUCache } from 'lru-cache';
import type { EntryHead } from '@/lib/cache/entry';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { Site } from '@/lib/proxy/sites/site';

/** A page's hints outlive its stored copy, which is gone just when they help most. */
export class EarlyHints {
  readonly #links = new LRUCache<string, string[]>({ max: 5000 });

  remember(site: Site, target: string, links: string[] | undefined): void {
    if (links && site.settings.hints.early)
      this.#links.set(`${site.optimizerKey} ${site.id} ${target}`, links);
  }

  /** Sends a 103 to a browser that is about to wait for the origin. HTTP/1.0 has no such status. */
  send({ site, request, incoming, outgoing }: Exchange, target: string, previous?: EntryHead): void {
    const navigates = request.method === 'GET' && request.headers.accept?.startsWith('text/html');
    if (!site.settings.hints.early || !navigates || incoming.httpVersion === '1.0') return;
    const stored =
      previous?.optimization?.settings === site.optimizerKey ? previous.optimization.links : undefined;
    const link = stored ?? this.#links.get(`${site.optimizerKey} ${site.id} ${target}`);
    if (link) outgoing.writeEarlyHints({ link });
  }
}

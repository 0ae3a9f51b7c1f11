import type { ControlPlaneClient } from '@/lib/proxy/control-plane/client';
import { isUnusable } from '@/lib/proxy/entries/save';
import type { Fleet } from '@/lib/proxy/sites/fleet';
import type { Store, Usage } from '@/lib/store/store';
import { paced } from './paced';

/** Some hundred times what reading an entry costs, so a small store is counted within seconds and a large one seldom. */
const PAUSE_MS_PER_ENTRY = 5;
const MAX_PAUSE_MS = 30 * 60_000;
/** Copies also go unannounced, when they run out or Redis evicts them. */
const RECOUNT_MS = 5 * 60_000;

interface UsageScanParts {
  fleet: Fleet;
  store: Store;
  controlPlane: ControlPlaneClient;
  shared: boolean;
  signal: AbortSignal;
}

/** Counts what each site has in the store that can still be served, and reports it. It reads heads only, a batch at a time. */
export class UsageScan {
  #counted = { state: '', at: -Infinity, pauseMs: 0 };

  constructor(private readonly parts: UsageScanParts) {}

  async runIfDue(): Promise<void> {
    const { fleet, controlPlane, shared, signal } = this.parts;
    const state = `${fleet.position} ${controlPlane.storeChanges}`;
    const { pauseMs, at } = this.#counted;
    const wait = state === this.#counted.state ? Math.max(pauseMs, RECOUNT_MS) : pauseMs;
    if (fleet.epoch === undefined || performance.now() - at < wait) return;
    const { bySite, read } = await this.#count();
    if (signal.aborted) return;
    // Noted before the report, so that a database outage does not make it count without a pause.
    this.#counted = {
      state: '',
      at: performance.now(),
      pauseMs: Math.min(read * PAUSE_MS_PER_ENTRY, MAX_PAUSE_MS),
    };
    await controlPlane.reportUsage({ shared, bySite });
    this.#counted.state = state;
  }

  async #count(): Promise<{ bySite: Map<string, Usage>; read: number }> {
    const { fleet, store, signal } = this.parts;
    const bySite = new Map<string, Usage>();
    let read = 0;
    for await (const heads of paced(store.scan())) {
      if (signal.aborted) break;
      read += heads.length;
      const now = Date.now();
      const usable = heads.filter((head) => {
        const site = fleet.byId(head.siteId);
        return site && !isUnusable(site, head, now);
      });
      const sizes = await Promise.all(usable.map((head) => store.sizeOf(head)));
      for (const [index, { siteId }] of usable.entries()) {
        const { entries = 0, bytes = 0 } = bySite.get(siteId) ?? {};
        bySite.set(siteId, { entries: entries + 1, bytes: bytes + (sizes[index] ?? 0) });
      }
    }
    return { bySite, read };
  }
}

import { z } from 'zod';
import type { Change } from '@/lib/cache/edits/change';
import type { JobSite } from '@/lib/jobs/site';
import type { CheckedOrigin } from './origin';

/** What the last checks of one folder saw. Times are in ms. */
export const folderStateSchema = z.object({
  /** For each question, the time before which it is not asked again. */
  notBefore: z.record(z.string(), z.number()).default({}),
  /** The newest posts of every public type, and when they were read. */
  newest: z.object({ ids: z.array(z.number()), at: z.number() }).optional(),
  /** By the origin's clock, the last change of a product that has been dealt with. */
  modified: z.number().optional(),
  /** By product, a digest of what lists show of it; and how many pages of the catalogue have been read for that. */
  cards: z.record(z.string(), z.string()).default({}),
  cardPages: z.number().default(0),
  productTarget: z.string().optional(),
  /** An order has not led to a purge yet. */
  ordered: z.boolean().default(false),
  comingSoon: z.enum(['no', 'shop', 'site']).default('no'),
  /** A digest of OpenCart's specials, the shop's date, and when its own cache has dropped the old prices. */
  specials: z.string().optional(),
  date: z.string().optional(),
  repeatAt: z.number().optional(),
});

export type FolderState = z.infer<typeof folderStateSchema>;

export const siteStateSchema = z.object({
  /** When the last round began with a run of WP-Cron. */
  roundAt: z.number().default(0),
  /** When a failure was last logged. */
  warnedAt: z.number().default(0),
  folders: z.record(z.string(), folderStateSchema).default({}),
});

export type SiteState = z.infer<typeof siteStateSchema>;

/** One check of one folder. A step changes `state`, which is saved only after its purges have been logged. */
export interface Check {
  site: JobSite;
  origin: CheckedOrigin;
  state: FolderState;
  now: number;
  /** A proxy asked for it after a change of settings, so no question waits for its turn. */
  thorough: boolean;
  purge(change: Change): Promise<void>;
  deleteAll(cause: string): Promise<void>;
  /** Whether a post's lists have been purged since a time, as by its save. */
  isPurged(postId: number, since: number): Promise<boolean>;
}

/** How long a question that the origin does not understand is left out. */
export const UNANSWERED_MS = 600_000;

export function isDue({ state, now }: Check, question: string): boolean {
  return now >= (state.notBefore[question] ?? 0);
}

export function postpone({ state, now }: Check, question: string, ms: number): void {
  state.notBefore[question] = now + ms;
}

import type { Logger } from '@/lib/runtime/log';
import type { TieredStore } from '@/lib/store/tiered';
import type { Counters } from './counters';
import type { EarlyHints } from './early-hints';
import type { Fleet } from './fleet';
import type { Flights } from './flights';
import type { GeneratedFiles } from './generated-files';
import type { HitForMiss } from './hit-for-miss';
import type { KeyChecks } from './key-checks/choose';
import type { Link } from './link/link';
import type { OriginClient } from './origin';
import type { Plans } from './plans';

/** What the request steps of one proxy process share. */
export interface Context {
  fleet: Fleet;
  store: TieredStore;
  flights: Flights;
  hitForMiss: HitForMiss;
  keyChecks: KeyChecks;
  origins: OriginClient;
  plans: Plans;
  generated: GeneratedFiles;
  earlyHints: EarlyHints;
  counters: Counters;
  link: Link;
  log: Logger;
  /** What the worker shows to warm pages. */
  controlToken: string;
  apiToken?: string;
}

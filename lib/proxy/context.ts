import type { Logger } from '@/lib/runtime/logging/log';
import type { TokenBucket } from '@/lib/runtime/token-bucket';
import type { TieredStore } from '@/lib/store/tiered';
import type { ControlPlaneClient } from './control-plane/client';
import type { FilterIndex } from './entries/filtered-pages';
import type { EditLog } from './edits/log';
import type { CollapsedRequests } from './fill/collapsed-requests';
import type { HitForMiss } from './fill/hit-for-miss';
import type { KeyChecks } from './key-checks/choose';
import type { EarlyHints } from './optimize/early-hints';
import type { GeneratedFiles } from './optimize/generated-files';
import type { Plans } from './optimize/plans';
import type { OriginClient } from './origin/client';
import type { Shops } from './shoppers/shops';
import type { Fleet } from './sites/fleet';
import type { Counters } from './telemetry/counters';

/** What the requests of one proxy process share. */
export interface Context {
  fleet: Fleet;
  store: TieredStore;
  collapsed: CollapsedRequests;
  hitForMiss: HitForMiss;
  /** How many new pages are read as they are stored. */
  parseAllowance: TokenBucket;
  filters: FilterIndex;
  keyChecks: KeyChecks;
  shops: Shops;
  origins: OriginClient;
  plans: Plans;
  generated: GeneratedFiles;
  earlyHints: EarlyHints;
  counters: Counters;
  controlPlane: ControlPlaneClient;
  edits: EditLog;
  log: Logger;
  /** What the worker shows to warm pages. */
  controlToken: string;
  apiToken?: string;
}

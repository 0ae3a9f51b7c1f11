import type { Logger } from '@/lib/runtime/logging/log';
import type { TieredStore } from '@/lib/store/tiered';
import type { Counters } from './telemetry/counters';
import type { EarlyHints } from './respond/early-hints';
import type { Fleet } from './sites/fleet';
import type { CollapsedRequests } from './fill/collapsed-requests';
import type { GeneratedFiles } from './optimize/generated-files';
import type { HitForMiss } from './fill/hit-for-miss';
import type { KeyChecks } from './key-checks/choose';
import type { ControlPlaneClient } from './control-plane/client';
import type { OriginClient } from './origin/client';
import type { Plans } from './optimize/plans';

/** What the request steps of one proxy process share. */
export interface Context {
  fleet: Fleet;
  store: TieredStore;
  collapsed: CollapsedRequests;
  hitForMiss: HitForMiss;
  keyChecks: KeyChecks;
  origins: OriginClient;
  plans: Plans;
  generated: GeneratedFiles;
  earlyHints: EarlyHints;
  counters: Counters;
  controlPlane: ControlPlaneClient;
  log: Logger;
  /** What the worker shows to warm pages. */
  controlToken: string;
  apiToken?: string;
}

/** The recurring tasks that every installation has. Their times are in UTC. */
export const builtInTasks = {
  preload: {
    name: 'Preload',
    cron: '* * * * *',
    help: 'Reads the sitemaps that are due, and gives URLs that failed over an hour ago another try.',
  },
  expiry: {
    name: 'Expiry',
    cron: '*/10 * * * * *',
    help: 'Queues the pages whose lifespan has ended.',
  },
  'purge-sweep': {
    name: 'Purge sweep',
    cron: '17 * * * *',
    help: 'Drops purges older than a day from the log.',
  },
  'object-sweep': {
    name: 'Object sweep',
    cron: '2-59/5 * * * *',
    help: 'Drops expired and purged values from the object cache.',
  },
  'stats-rollup': {
    name: 'Statistics roll-up',
    cron: '*/5 * * * *',
    help: 'Merges old statistics into wider spans, and thins queue history older than a day.',
  },
  'optimizer-cleanup': {
    name: 'Optimiser clean-up',
    cron: '43 * * * *',
    help: 'Drops the results and generated files that no page uses, and applies the learnt next pages.',
  },
  cleanup: {
    name: 'Weekly clean-up',
    cron: '30 3 * * 0',
    help: 'Drops audit entries that are a year old or too many, expired tokens, ended sign-ins, old sign-in attempts and workers that are long gone.',
  },
} as const;

type BuiltInKind = keyof typeof builtInTasks;

/** What an operator can schedule. */
export const scheduleActions = {
  'full-preload': { name: 'Preload', help: 'Reads the sitemaps and warms every page that is not fresh.' },
  rebuild: { name: 'Rebuild', help: 'Replaces every page while its old copy is still served.' },
  clear: { name: 'Clear', help: 'Clears every page. Automatic preload then warms them again.' },
} as const;

export type ScheduleAction = keyof typeof scheduleActions;

export type TaskKind = BuiltInKind | ScheduleAction;

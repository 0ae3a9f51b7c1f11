/** An action that is missing here is shown by its code. */
export const ACTIONS: Record<string, string> = {
  'purge.site': 'Cleared',
  'purge.fleet': 'Cleared across sites',
  'purge.share': 'Cleared, in a purge across sites',
  'purge-token.rotate': 'Replaced the purge token',
  'objects.clear': 'Cleared the object cache',
  'settings.update': 'Changed settings',
  'defaults.update': 'Changed the global defaults',
  'backup.restore': 'Restored a backup',
  'site.create': 'Added the site',
  'site.update': 'Changed the site',
  'site.delete': 'Deleted the site',
  'site.pause': 'Paused the site',
  'site.resume': 'Resumed the site',
  'development.start': 'Started development mode',
  'development.stop': 'Ended development mode',
  'preload.start': 'Started preload',
  'preload.pause': 'Paused preload',
  'preload.resume': 'Resumed preload',
  'preload.stop': 'Stopped preload',
  'preload.retry': 'Retried failed URLs',
  'preload.add-urls': 'Added URLs to preload',
  'preload.remove-urls': 'Removed URLs from preload',
  'optimization.audit': 'Audited a page',
  'optimization.clear': 'Cleared optimisations',
  'optimization.retry': 'Retried optimisations',
  'key-check.overrule': 'Overruled a key check',
  'key-check.clear-override': 'Cleared the override of a key check',
  'key-check.forget': "Forgot a key check's verdict",
  'key-check.probe': 'Asked for a probe',
  'task.create': 'Added a schedule',
  'task.delete': 'Deleted a schedule',
  'task.run': 'Ran a task',
  'task.pause': 'Paused a task',
  'task.resume': 'Resumed a task',
  'downstream.create': 'Added a downstream cache',
  'downstream.replace': 'Changed a downstream cache',
  'downstream.delete': 'Removed a downstream cache',
  'certificate.upload': 'Uploaded a certificate',
  'certificate.acme': 'Asked for automatic certificates',
  'certificate.remove': 'Removed the certificate',
  'member.set': 'Gave a role',
  'member.remove': 'Took a role away',
  'token.create': 'Made an API token',
  'token.revoke': 'Revoked an API token',
  'user.set-up': 'Became the first admin',
  'user.create': 'Added a person',
  'user.update': "Changed a person's roles",
  'user.delete': 'Removed a person',
  'user.invite': 'Made a password link',
  'user.password': 'Set their password',
  'user.reset-password': 'Reset a password',
  'user.sign-in': 'Signed in',
  'user.link': 'Linked single sign-on',
  'user.unlink': 'Unlinked single sign-on',
};

export const SITE_AREAS: [area: string, label: string][] = [
  ['purge', 'Clearing'],
  ['settings', 'Settings'],
  ['preload', 'Preload'],
  ['optimization', 'Optimisation'],
  ['key-check', 'Key checks'],
  ['site', 'Sites'],
  ['development', 'Development mode'],
  ['task', 'Schedules'],
  ['downstream', 'Downstream caches'],
  ['certificate', 'Certificates'],
  ['member', 'Roles on sites'],
  ['token', 'API tokens'],
];

export const INSTANCE_AREAS: typeof SITE_AREAS = [
  ...SITE_AREAS,
  ['defaults', 'Global defaults'],
  ['user', 'People and sign-ins'],
];

function describeValue(value: unknown): string {
  if (value === null || value === '') return 'none';
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return value.map(describeValue).join(', ') || 'none';
  if ('from' in value && 'to' in value) return `${describeValue(value.from)} → ${describeValue(value.to)}`;
  return JSON.stringify(value);
}

/** The details that are not empty, as names and texts. */
export function describeDetail(detail: Record<string, unknown>): [name: string, text: string][] {
  return Object.entries(detail)
    .filter(([, value]) => value !== null && value !== false && !(Array.isArray(value) && value.length === 0))
    .map(([name, value]) => [name, describeValue(value)]);
}

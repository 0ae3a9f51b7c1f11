export interface KeptTable {
  name: string;
  /** Only these columns. The others take their defaults. */
  columns?: string[];
  /** Only these rows. */
  where?: string;
}

/** What an operator entered, in an order that foreign keys allow. A test fails if a table is neither here nor on its list of those left out. */
export const KEPT: KeptTable[] = [
  { name: 'cluster' },
  { name: 'site' },
  { name: 'account' },
  { name: 'membership' },
  { name: 'api_token' },
  { name: 'settings_change' },
  { name: 'audit_entry' },
  { name: 'downstream_target' },
  { name: 'scheduled_task' },
  { name: 'certificate' },
  { name: 'acme_account' },
  { name: 'key_verdict' },
  { name: 'preload_site', columns: ['site_id', 'paused'] },
  {
    name: 'preload_url',
    where: `source = 'list'`,
    columns: ['id', 'site_id', 'target', 'purge_path', 'source', 'home', 'state', 'reason', 'listed_at'],
  },
];

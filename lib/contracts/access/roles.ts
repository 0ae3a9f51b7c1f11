/** Who may do what. It imports nothing, so that screens can ask the same questions as services. */

export const permissions = ['view', 'operate', 'configure', 'administer'] as const;

/** `operate` is clearing and preloading, `configure` a site's settings, `administer` sites, origins and users. */
export type Permission = (typeof permissions)[number];

/** From the lowest to the highest. */
export const siteRoles = ['viewer', 'editor', 'admin'] as const;
export type SiteRole = (typeof siteRoles)[number];

export const tokenRoles = [...siteRoles, 'instance-admin'] as const;
export type TokenRole = (typeof tokenRoles)[number];

/** Each role's label, help text and highest permission. */
export const roleWords: Record<TokenRole, { name: string; help: string; permission: Permission }> = {
  viewer: { name: 'Viewer', help: 'Reads statistics, queues and settings.', permission: 'view' },
  editor: { name: 'Editor', help: 'Also clears and preloads.', permission: 'operate' },
  admin: { name: 'Site admin', help: 'Also changes settings.', permission: 'configure' },
  'instance-admin': {
    name: 'Instance admin',
    help: 'Does everything, and manages sites, origins and people.',
    permission: 'administer',
  },
};

/** The name of the lowest role that has the permission. */
export function roleGranting(permission: Permission): string {
  return Object.values(roleWords).find((words) => words.permission === permission)?.name ?? permission;
}

export interface Rights {
  /** `admin` is an instance admin. A `member` has only the roles below. */
  role: 'admin' | 'member';
  /** A role on every site, including those added later. */
  allSites?: SiteRole | null;
  /** Roles by site ID. */
  sites?: Record<string, SiteRole>;
}

/** The highest role that applies to one site or, without an ID, to every site. */
export function roleOn({ role, allSites, sites = {} }: Rights, siteId?: string): TokenRole | undefined {
  if (role === 'admin') return 'instance-admin';
  const own = siteId === undefined ? undefined : sites[siteId];
  return siteRoles.findLast((candidate) => candidate === allSites || candidate === own);
}

/** What is allowed on one site or, without an ID, on every site. */
export function permissionsOn(rights: Rights, siteId?: string): Permission[] {
  const role = roleOn(rights, siteId);
  return role ? permissions.slice(0, tokenRoles.indexOf(role) + 1) : [];
}

export function can(rights: Rights, permission: Permission, siteId?: string): boolean {
  return permissionsOn(rights, siteId).includes(permission);
}

export function canSomewhere(rights: Rights, permission: Permission): boolean {
  return can(rights, permission) || Object.keys(rights.sites ?? {}).some((id) => can(rights, permission, id));
}

/** Whether someone with these rights may hold a token of this role, for one site or for all. */
export function covers(rights: Rights, token: { role: TokenRole; siteId: string | null }): boolean {
  return can(rights, roleWords[token.role].permission, token.siteId ?? undefined);
}

import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

/** Who PostgreSQL runs as. Nothing means the current user. */
export type SystemUser = { uid: number; gid: number } | undefined;

const NOBODY = 65534;

/** PostgreSQL refuses to run as root. Root runs it as the cluster's owner, or else as `nobody`. */
export function systemUserFor(cluster: string): SystemUser {
  if (process.getuid?.() !== 0) return undefined;
  const owner = statSync(cluster, { throwIfNoEntry: false });
  if (owner && owner.uid !== 0) return { uid: owner.uid, gid: owner.gid };
  const lookUp = (flag: string): number =>
    Number(spawnSync('id', [flag, 'nobody'], { encoding: 'utf8' }).stdout) || NOBODY;
  return { uid: lookUp('-u'), gid: lookUp('-g') };
}

/** Whether the user can enter a folder or run a file. It is tried, because modes do not show ACLs. */
export function canAccess(user: SystemUser, path: string): boolean {
  if (!user) return true;
  return spawnSync('/bin/sh', ['-c', 'test -x "$0"', path], { ...user, cwd: '/' }).status === 0;
}

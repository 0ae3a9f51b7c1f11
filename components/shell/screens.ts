import { can, type Permission, type Rights } from '@/lib/contracts/access/roles';

interface Screen {
  href: string;
  label: string;
  /** The paths under its link in the top bar. Without this, only the command palette lists it. */
  covers?: RegExp;
  /** On every site. */
  needs?: Permission;
  keywords?: string;
}

const SCREENS: Screen[] = [
  { href: '/', label: 'Sites', covers: /^\/(?:sites|$)/, keywords: 'fleet home' },
  {
    href: '/defaults',
    label: 'Defaults',
    covers: /^\/defaults/,
    needs: 'administer',
    keywords: 'global settings',
  },
  { href: '/scheduler', label: 'Scheduler', covers: /^\/scheduler/, keywords: 'tasks cron' },
  {
    href: '/people',
    label: 'People',
    covers: /^\/people/,
    needs: 'administer',
    keywords: 'users roles invite',
  },
  { href: '/audit', label: 'Audit log', covers: /^\/audit/, needs: 'administer', keywords: 'history' },
  { href: '/tokens', label: 'API', covers: /^\/(?:tokens|api-reference)/, keywords: 'tokens keys' },
  { href: '/api-reference', label: 'API reference', keywords: 'openapi routes' },
  { href: '/sites/new', label: 'Add a site', needs: 'administer', keywords: 'new' },
  { href: '/account', label: 'Your account', keywords: 'change password' },
];

export function screensFor(rights: Rights): Screen[] {
  return SCREENS.filter(({ needs }) => !needs || can(rights, needs));
}

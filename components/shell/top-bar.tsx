'use client';

import { useMutation } from '@tanstack/react-query';
import { CircleUser, LogOut, Monitor, Moon, Sun } from 'lucide-react';
import { signOut } from 'next-auth/react';
import Link from 'next/link';
import { usePathname } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { Button, ButtonLink } from '@/components/ui/button';
import { useCurrentInView } from '@/components/ui/hooks/use-current-in-view';
import { Logo } from '@/components/ui/logo';
import { CommandPalette } from './palette/command-palette';
import type { SettingName } from './palette/commands';
import { screensFor } from './screens';
import { type Theme, THEME_COOKIE } from './theme';

const THEME_STEPS = {
  system: { Icon: Monitor, next: 'light' },
  light: { Icon: Sun, next: 'dark' },
  dark: { Icon: Moon, next: 'system' },
} as const;

function ThemeButton({ initial }: { initial: Theme }): ReactNode {
  const [theme, setTheme] = useState(initial);
  const { Icon, next } = THEME_STEPS[theme];
  const label = `Theme: ${theme}. Change to ${next}`;
  const change = (): void => {
    document.cookie = `${THEME_COOKIE}=${next}; Path=/; Max-Age=${365 * 86_400}; SameSite=Lax`;
    document.documentElement.dataset.theme = next;
    setTheme(next);
  };
  return (
    <Button
      variant="ghost"
      size="icon"
      aria-label={label}
      title={label}
      data-command={`Change to the ${next} theme`}
      onClick={change}
    >
      <Icon />
    </Button>
  );
}

function MainLinks(): ReactNode {
  const pathname = usePathname();
  const row = useCurrentInView(pathname);
  return (
    <nav
      ref={row}
      aria-label="Main"
      className="scrolling-row gap-0.5 max-lg:order-last max-lg:-mx-4 max-lg:grow max-lg:basis-full max-lg:px-4 max-lg:pb-2"
    >
      {screensFor(useCurrentUser()).map(
        ({ href, label, covers }) =>
          covers && (
            <Link
              key={href}
              href={href}
              aria-current={covers.test(pathname) || undefined}
              className="rounded-lg px-3 py-1.5 font-medium text-muted -outline-offset-2 hover:text-ink aria-[current]:bg-subtle aria-[current]:text-ink"
            >
              {label}
            </Link>
          ),
      )}
    </nav>
  );
}

export function TopBar({ theme, settings }: { theme: Theme; settings: SettingName[] }): ReactNode {
  const account = `Your account, ${useCurrentUser().name}`;
  const signingOut = useMutation({
    mutationFn: () => signOut({ redirect: false }),
    onSuccess: () => location.assign('/sign-in'),
  });
  return (
    <header className="border-b bg-surface">
      <a href="#content" className="absolute -top-20 left-4 z-50 rounded-lg bg-surface px-3 py-2 focus:top-2">
        Skip to content
      </a>
      <div className="mx-auto flex max-w-6xl flex-wrap items-center px-4 sm:px-6">
        <Link href="/" className="mr-5 flex shrink-0 rounded-lg max-sm:mr-0">
          <Logo />
        </Link>
        <MainLinks />
        <div className="ml-auto flex h-14 items-center sm:gap-1">
          <CommandPalette settings={settings} />
          <ThemeButton initial={theme} />
          <ButtonLink href="/account" variant="ghost" size="icon" aria-label={account} title={account}>
            <CircleUser />
          </ButtonLink>
          <Button
            variant="ghost"
            size="icon"
            aria-label="Sign out"
            title="Sign out"
            data-command="Sign out"
            busy={signingOut.isPending}
            onClick={() => signingOut.mutate()}
          >
            <LogOut />
          </Button>
        </div>
      </div>
    </header>
  );
}

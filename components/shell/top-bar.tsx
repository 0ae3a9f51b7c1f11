'use client';

import { useMutation } from '@tanstack/react-query';
import { LogOut, Monitor, Moon, Sun } from 'lucide-react';
import { signOut } from 'next-auth/react';
import Link from 'next/link';
import { usePathname } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { Logo } from './logo';
import { type Theme, THEME_COOKIE } from './theme';

const SECTIONS = [
  { href: '/', label: 'Sites', covers: /^\/(?:sites|$)/ },
  { href: '/scheduler', label: 'Scheduler', covers: /^\/scheduler/ },
];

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
    <Button variant="ghost" size="icon" aria-label={label} title={label} onClick={change}>
      <Icon />
    </Button>
  );
}

export function TopBar({ user, theme }: { user: string; theme: Theme }): ReactNode {
  const pathname = usePathname();
  const leave = useMutation({
    mutationFn: () => signOut({ redirect: false }),
    onSuccess: () => location.assign('/sign-in'),
  });
  return (
    <header className="border-b bg-surface">
      <a href="#content" className="absolute -top-20 left-4 z-50 rounded-lg bg-surface px-3 py-2 focus:top-2">
        Skip to content
      </a>
      <div className="mx-auto flex h-14 max-w-6xl items-center gap-1 px-4 sm:px-6">
        <Link href="/" className="mr-2 flex shrink-0 rounded-lg sm:mr-5">
          <Logo compact />
        </Link>
        <nav aria-label="Main" className="mr-auto flex gap-1">
          {SECTIONS.map(({ href, label, covers }) => (
            <Link
              key={href}
              href={href}
              aria-current={covers.test(pathname) || undefined}
              className="rounded-lg px-3 py-1.5 font-medium text-muted hover:text-ink aria-[current]:bg-subtle aria-[current]:text-ink"
            >
              {label}
            </Link>
          ))}
        </nav>
        <span className="mr-2 truncate text-[13px] text-muted max-md:hidden">{user}</span>
        <ThemeButton initial={theme} />
        <Button
          variant="ghost"
          size="icon"
          aria-label="Sign out"
          title="Sign out"
          busy={leave.isPending}
          onClick={() => leave.mutate()}
        >
          <LogOut />
        </Button>
      </div>
    </header>
  );
}

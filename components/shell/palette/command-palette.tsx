'use client';

import { useQuery } from '@tanstack/react-query';
import { Search } from 'lucide-react';
import { useParams } from 'next/navigation';
import { Dialog } from 'radix-ui';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useCurrentUser } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { screensFor } from '@/components/shell/screens';
import { SITE_TABS } from '@/components/site/header/site-tabs';
import { Button } from '@/components/ui/button';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';
import type { SiteName } from '@/lib/contracts/sites/site';
import { CommandList } from './command-list';
import type { Command, SettingName } from './commands';

/** Any control with `data-command` is an action, so the palette offers just what the page and the role do. */
function actionsOnPage(scope: 'main' | 'header'): Command[] {
  return Array.from(
    document.querySelectorAll<HTMLElement>(`${scope} [data-command]:not(:disabled)`),
    (control) => ({
      group: 'Actions',
      label: control.dataset.command ?? '',
      target: control,
    }),
  );
}

function OpenPalette({
  settings,
  onChosen,
}: {
  settings: SettingName[];
  onChosen(command: Command): void;
}): ReactNode {
  const screens = screensFor(useCurrentUser());
  const [actions] = useState(() => ({ page: actionsOnPage('main'), general: actionsOnPage('header') }));
  const sites = useQuery({
    queryKey: ['site-names'],
    queryFn: () => api<{ items: SiteName[] }>('GET', '/site-names'),
  });
  const sources = {
    actions: actions.page,
    screens: [
      ...screens.map(({ label, href, keywords }): Command => ({
        group: 'Screens',
        label,
        keywords,
        target: href,
      })),
      ...actions.general,
    ],
    sites: sites.data?.items ?? [],
    tabs: SITE_TABS,
    settings,
    currentSiteId: useParams<{ id?: string }>().id,
    defaults: screens.some(({ href }) => href === '/defaults'),
  };
  const status = sites.isPending ? 'Loading sites…' : sites.error?.message;
  return <CommandList sources={sources} status={status} onChosen={onChosen} />;
}

export function CommandPalette({ settings }: { settings: SettingName[] }): ReactNode {
  const [open, setOpen] = useState(false);
  const afterClosing = useRef<() => void>(undefined);
  const shortcut = useHydrated() && /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘K' : 'Ctrl K';

  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent): void => {
      if (
        event.key?.toLowerCase() !== 'k' ||
        !(event.ctrlKey || event.metaKey) ||
        event.shiftKey ||
        event.altKey
      )
        return;
      event.preventDefault();
      // Another dialog may hold typed text or a secret that is shown once.
      if (open || document.querySelector('[role=dialog]')) return setOpen(false);
      const { activeElement } = document;
      afterClosing.current = () => activeElement instanceof HTMLElement && activeElement.focus();
      setOpen(true);
    };
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, [open]);

  const onChosen = ({ target }: Command): void => {
    // After a link, the new page places the focus.
    afterClosing.current = () => typeof target !== 'string' && target.click();
    setOpen(false);
  };
  const onCloseAutoFocus = (event: Event): void => {
    if (afterClosing.current) event.preventDefault();
    afterClosing.current?.();
    afterClosing.current = undefined;
  };

  return (
    <Dialog.Root open={open} onOpenChange={setOpen}>
      <Dialog.Trigger asChild>
        <Button
          variant="ghost"
          size="icon"
          aria-label="Search"
          aria-keyshortcuts="Control+K Meta+K"
          className="sm:mr-1 sm:w-40 sm:justify-start sm:border-edge sm:px-2.5 sm:font-normal"
        >
          <Search />
          <span className="max-sm:hidden">Search</span>
          <kbd className="ml-auto rounded border px-1 font-sans text-xs max-sm:hidden">{shortcut}</kbd>
        </Button>
      </Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-40 grid grid-cols-1 items-start justify-items-center bg-[#000]/45 p-4 sm:pt-[14vh]">
          <Dialog.Content
            aria-describedby={undefined}
            onCloseAutoFocus={onCloseAutoFocus}
            className="w-full max-w-xl min-w-0 overflow-hidden rounded-xl border bg-surface shadow-xl outline-none"
          >
            <Dialog.Title className="sr-only">Command palette</Dialog.Title>
            <OpenPalette settings={settings} onChosen={onChosen} />
          </Dialog.Content>
        </Dialog.Overlay>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

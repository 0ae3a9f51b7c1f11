'use client';

import { Search } from 'lucide-react';
import Link from 'next/link';
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from 'react';
import { type Command, type CommandSources, findCommands } from './commands';

const OPTION =
  'flex w-full cursor-pointer scroll-my-2 items-baseline gap-2 rounded-lg px-3 py-2 text-left aria-selected:bg-subtle';

interface CommandListProps {
  sources: CommandSources;
  /** Shown under the list, while the sites are loading or could not be read. */
  status?: string;
  onChosen(command: Command): void;
}

/**
 * A combobox: the focus stays in the field while the arrow keys move through the list.
 * It does not use cmdk 1.1, which leaves `aria-activedescendant` unset after typing and takes over Home and End.
 */
export function CommandList({ sources, status, onChosen }: CommandListProps): ReactNode {
  const id = useId();
  const [typed, setTyped] = useState('');
  const [wanted, setWanted] = useState(0);
  const commands = findCommands(sources, typed);
  const active = Math.min(wanted, commands.length - 1);
  const activeId = active < 0 ? undefined : `${id}-${active}`;
  useEffect(() => {
    if (activeId) document.getElementById(activeId)?.scrollIntoView({ block: 'nearest' });
  }, [activeId, typed]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[event.key];
    if (step === undefined || !activeId || event.nativeEvent.isComposing) return;
    event.preventDefault();
    // A real click, so that a page with unsaved changes can ask first.
    if (step === 0) document.getElementById(activeId)?.click();
    else setWanted((active + step + commands.length) % commands.length);
  };

  return (
    <>
      <div className="flex items-center gap-2.5 border-b px-4">
        <Search className="size-4 shrink-0 text-muted" />
        <input
          role="combobox"
          aria-label="Search sites, screens, settings and actions"
          aria-expanded={commands.length > 0}
          aria-controls={id}
          aria-activedescendant={activeId}
          aria-autocomplete="list"
          autoComplete="off"
          spellCheck={false}
          placeholder="Site, screen, setting or action"
          value={typed}
          onChange={(event) => {
            setTyped(event.target.value);
            setWanted(0);
          }}
          onKeyDown={onKeyDown}
          className="h-12 min-w-0 flex-1 text-base outline-none placeholder:text-muted"
        />
      </div>
      <div
        id={id}
        role="listbox"
        aria-label="Results"
        hidden={commands.length === 0}
        className="max-h-[min(24rem,60dvh)] overflow-y-auto p-2"
      >
        {commands.map((command, index) => {
          const { label, note, group, target } = command;
          const option = {
            id: `${id}-${index}`,
            role: 'option',
            tabIndex: -1,
            'aria-selected': index === active,
            className: OPTION,
            onPointerMove: () => setWanted(index),
            onClick: () => onChosen(command),
            children: (
              <>
                <span className="max-w-3/4 shrink-0 truncate font-medium">{label}</span>
                <span className="min-w-0 flex-1 truncate text-[13px] text-muted">{note}</span>
                <span className="shrink-0 text-xs text-muted max-sm:hidden">{group}</span>
              </>
            ),
          };
          return typeof target === 'string' ? (
            <Link key={index} href={target} prefetch={false} {...option} />
          ) : (
            <div key={index} {...option} />
          );
        })}
      </div>
      <p role="status" className="px-5 py-4 text-muted empty:hidden">
        {status ??
          (commands.length === 0 &&
            'Nothing matches. Try a site’s name and a screen, such as "shop preload".')}
      </p>
      <p className="border-t px-5 py-2 text-xs text-muted max-sm:hidden">
        ↑ ↓ to choose · Enter to go · Esc to close
      </p>
    </>
  );
}

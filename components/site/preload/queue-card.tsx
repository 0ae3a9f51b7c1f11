'use client';

import { Flame, Pause, Play, RefreshCw, RotateCcw, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ErrorNotice } from '@/components/ui/notice';
import type { PreloadStatus } from '@/lib/contracts/jobs/preload';
import { ActivityBadge, ActivityText } from './activity';
import { PreloadProgress } from './progress';
import { useQueueChange, waitingIn } from './queries';

const COMMANDS = {
  retry: { label: 'Retry failed', Icon: RotateCcw, path: '/retry', title: undefined },
  pause: { label: 'Pause', Icon: Pause, path: '/pause', title: undefined },
  resume: { label: 'Resume', Icon: Play, path: '/resume', title: undefined },
  stop: { label: 'Stop', Icon: Square, path: '/stop', title: 'Drop what is queued' },
  rebuild: {
    label: 'Rebuild',
    Icon: RefreshCw,
    path: '',
    title: 'Replace every page while its old copy is still served',
  },
  start: {
    label: 'Preload now',
    Icon: Flame,
    path: '',
    title: 'Read the sitemaps and warm every page that is not fresh',
  },
};

type Command = keyof typeof COMMANDS;

export function QueueCard({ siteId, status }: { siteId: string; status: PreloadStatus }): ReactNode {
  const change = useQueueChange(siteId, (command: Command) =>
    api(
      'POST',
      `/sites/${siteId}/preload${COMMANDS[command].path}`,
      command === 'rebuild' ? { rebuild: true } : {},
    ),
  );
  const button = (command: Command, disabled = false): ReactNode => {
    const { label, Icon, title } = COMMANDS[command];
    return (
      <Button
        variant={command === 'start' ? 'primary' : 'secondary'}
        title={title}
        data-command={
          command === 'start' || command === 'rebuild' ? label : `Preload: ${label.toLowerCase()}`
        }
        disabled={disabled}
        busy={change.isPending && change.variables === command}
        onClick={() => change.mutate(command)}
      >
        <Icon /> {label}
      </Button>
    );
  };
  const actions = useCan('operate', siteId) && (
    <>
      {status.counts.failed > 0 && button('retry')}
      {button(status.paused ? 'resume' : 'pause')}
      {button('stop', waitingIn(status) === 0)}
      {button('rebuild')}
      {button('start')}
    </>
  );
  return (
    <Card title="Queue" actions={actions}>
      <div className="space-y-3">
        <ErrorNotice error={change.error} />
        <PreloadProgress status={status} />
        <p className="flex flex-wrap items-center gap-x-2 gap-y-1 text-muted">
          <span role="status" className="flex">
            <ActivityBadge status={status} />
          </span>
          <span>
            <ActivityText status={status} />
          </span>
        </p>
      </div>
    </Card>
  );
}

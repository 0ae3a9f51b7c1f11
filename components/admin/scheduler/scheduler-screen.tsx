'use client';

import { CalendarClock } from 'lucide-react';
import type { ReactNode } from 'react';
import { IfAllowed, useCan } from '@/components/access/current-user';
import { NoWorkerNotice } from '@/components/shared/no-worker-notice';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { PageHeader } from '@/components/ui/page-header';
import { QueryState } from '@/components/ui/query/query-state';
import { NewScheduleDialog, type SiteChoice } from './new-schedule-dialog';
import { useTasks } from './queries';
import { TaskRows } from './task-rows';

export function SchedulerScreen({ sites }: { sites: SiteChoice[] }): ReactNode {
  const query = useTasks();
  const maySchedule = useCan('configure') || sites.length > 0;
  return (
    <>
      <PageHeader
        title="Scheduler"
        description="Each task runs once, however many workers there are."
        actions={maySchedule && <NewScheduleDialog sites={sites} />}
      />
      <QueryState query={query} height={480}>
        {({ items, workers }) => {
          const own = items.filter((task) => !task.builtIn);
          const alive = `${workers.length === 1 ? 'One worker is' : `${workers.length} workers are`} alive: ${workers.join(', ')}`;
          return (
            <>
              {workers.length === 0 && <NoWorkerNotice />}
              <Card title="Your schedules" flush>
                {own.length > 0 ? (
                  <TaskRows tasks={own} />
                ) : (
                  <EmptyState icon={<CalendarClock />} title="No schedules yet">
                    Rebuild a site at 03:00, or clear it before a sale starts.
                  </EmptyState>
                )}
              </Card>
              <IfAllowed to="view">
                <Card title="Built-in tasks" description={workers.length > 0 && alive} flush>
                  <TaskRows tasks={items.filter((task) => task.builtIn)} />
                </Card>
              </IfAllowed>
            </>
          );
        }}
      </QueryState>
    </>
  );
}

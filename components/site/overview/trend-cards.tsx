import type { ReactNode } from 'react';
import type { TimeChartProps } from '@/components/charts/series';
import { Swatch } from '@/components/charts/swatch';
import { TimeChart } from '@/components/charts/time-chart';
import { Card } from '@/components/ui/card';
import { formatBytes, formatMilliseconds } from '@/components/ui/format';
import type { RangeStats, Timings } from '@/lib/contracts/sites/stats';

type Points = RangeStats['series'];
type Measure = Exclude<keyof Points[number], 'at'>;

const HEIGHT = 140;

interface TrendCardProps extends Pick<TimeChartProps<Measure>, 'series' | 'shape' | 'format'> {
  title: string;
  description: string;
  points: Points;
  actions?: ReactNode;
  empty: string;
}

function TrendCard({ title, description, actions, empty, ...chart }: TrendCardProps): ReactNode {
  const hasValues = chart.points.some((point) => chart.series.some(({ key }) => point[key]));
  return (
    <Card title={title} description={description} actions={actions}>
      {hasValues ? (
        <TimeChart label={`${title} by step`} height={HEIGHT} {...chart} />
      ) : (
        <p
          style={{ height: HEIGHT }}
          className="grid place-items-center rounded-lg border border-dashed px-4 text-center text-[13px] text-muted"
        >
          {empty}
        </p>
      )}
    </Card>
  );
}

const SOURCES = {
  cache: {
    title: 'Cache response time',
    description: 'Of hits and grace',
    empty: 'No response from the cache was timed.',
  },
  origin: {
    title: 'Origin response time',
    description: 'Preload included',
    empty: 'No response from the origin was timed.',
  },
};

function TimingCard({
  source,
  timings,
  points,
}: {
  source: keyof typeof SOURCES;
  timings: Timings;
  points: Points;
}): ReactNode {
  const series = [
    { key: `${source}P50` as const, label: 'p50', color: 'var(--color-grace)' },
    { key: `${source}P95` as const, label: 'p95', color: 'var(--color-miss)' },
  ];
  const legend = (
    <ul className="flex gap-4 text-[13px]">
      {series.map(({ key, label, color }) => (
        <li key={key} className="flex items-center gap-1.5">
          <Swatch color={color} /> <span className="text-muted">{label}</span>{' '}
          <span className="font-medium tabular-nums">
            {timings[key] === null ? '–' : formatMilliseconds(timings[key])}
          </span>
        </li>
      ))}
    </ul>
  );
  return (
    <TrendCard
      {...SOURCES[source]}
      series={series}
      points={points}
      shape="lines"
      format={formatMilliseconds}
      actions={legend}
    />
  );
}

export function TrendCards({ timings, points }: { timings: Timings; points: Points }): ReactNode {
  const unserved = 'Nothing came from the cache.';
  return (
    <>
      <div className="grid gap-5 md:grid-cols-2">
        <TimingCard source="cache" timings={timings} points={points} />
        <TimingCard source="origin" timings={timings} points={points} />
      </div>
      <div className="grid gap-5 lg:grid-cols-3">
        <TrendCard
          title="Bytes saved"
          description="Sent without asking the origin"
          empty={unserved}
          points={points}
          format={formatBytes}
          series={[{ key: 'cacheBytes', label: 'Bytes', color: 'var(--color-hit)' }]}
        />
        <TrendCard
          title="Time saved"
          description="What the origin took for those copies"
          empty={unserved}
          points={points}
          format={formatMilliseconds}
          series={[{ key: 'savedMs', label: 'Time', color: 'var(--color-hit)' }]}
        />
        <TrendCard
          title="Queue depth"
          description="URLs waiting for preload"
          empty="No URL had to wait."
          points={points}
          shape="areas"
          series={[{ key: 'queue', label: 'URLs', color: 'var(--color-miss)' }]}
        />
      </div>
    </>
  );
}

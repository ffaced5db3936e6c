import { useState } from 'preact/hooks';
import { nameOf } from '../../../src/policy/paths.js';
import { failureOf } from '../../api/client.js';
import type { Files } from '../../api/files.js';
import type { FileDetails } from '../../api/types.js';
import { useLoad } from '../../state/use-load.js';
import { formatBytes, formatMoment } from '../../text/format.js';
import { Button } from '../../ui/button.js';
import { CopyChip } from '../../ui/copy.js';
import { Dialog } from '../../ui/dialog.js';
import { Facts } from '../../ui/facts.js';
import { Icon } from '../../ui/icon.js';
import { WhenLoaded } from '../../ui/states.js';

const TEXT_BYTES = 64 * 1024;
const TEXT_TYPE = /^text\/|json|xml$|yaml|javascript|mpegurl/;

interface Shown extends FileDetails {
  url: string;
}

interface Props {
  files: Files;
  path: string;
  onLink: () => void;
  onClose: () => void;
}

export function PreviewDialog({ files, path, onLink, onClose }: Props) {
  const loaded = useLoad(async (): Promise<Shown> => {
    const [details, url] = await Promise.all([files.details(path), files.ownLink(path)]);
    return { ...details, url };
  }, [path]);

  const actions = loaded.value && (
    <>
      <a class="button" href={`${loaded.value.url}&download=true`} download>
        <Icon name="download" />
        Download
      </a>
      <Button icon="link" onClick={onLink}>
        Make a link
      </Button>
    </>
  );
  return (
    <Dialog title={nameOf(path)} isWide actions={actions} onClose={onClose}>
      <WhenLoaded loaded={loaded}>
        {(file) => (
          <>
            <div class="preview">
              <Content file={file} />
            </div>
            <Facts
              of={{
                Path: <CopyChip text={path} what="path" />,
                Type: file.mime,
                Size: formatBytes(file.size),
                Changed: formatMoment(new Date(file.lastModified)),
                Tags: file.tags.join(', ') || undefined,
              }}
            />
          </>
        )}
      </WhenLoaded>
    </Dialog>
  );
}

/** Uses only elements that run no script: SVG is shown as an image, and HTML as text. */
function Content({ file }: { file: Shown }) {
  const [isBroken, setBroken] = useState(false);
  const media = { src: file.url, onError: () => setBroken(true) };
  if (file.size === 0) return <p class="muted">This file is empty.</p>;
  if (isBroken) return <p class="muted">This browser cannot show the file.</p>;
  if (file.mime.startsWith('image/')) return <img {...media} alt={nameOf(file.filePath)} />;
  if (file.mime.startsWith('video/')) return <video {...media} controls preload="metadata" />;
  if (file.mime.startsWith('audio/')) return <audio {...media} controls preload="metadata" />;
  if (TEXT_TYPE.test(file.mime)) return <Text file={file} />;
  return <p class="muted">There is no preview for this type.</p>;
}

function Text({ file }: { file: Shown }) {
  const loaded = useLoad(async () => {
    const response = await fetch(file.url, { headers: { Range: `bytes=0-${TEXT_BYTES - 1}` } });
    const text = await response.text();
    if (!response.ok) throw failureOf(response.status, text);
    return file.size > TEXT_BYTES
      ? `${text}\n… and ${formatBytes(file.size - TEXT_BYTES)} more`
      : text;
  }, [file.url]);
  return <WhenLoaded loaded={loaded}>{(text) => <pre tabIndex={0}>{text}</pre>}</WhenLoaded>;
}

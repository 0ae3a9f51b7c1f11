// The parts share one WordPress, which takes long to install, and run in this order.
import './plugin/install';
import './plugin/purges';
import './plugin/helpers';
import './plugin/settings';
import './plugin/shop';
import './plugin/blocks';
import './plugin/package';
import './plugin/network';

// Package released tests code that the first takt-msggen wrote, which users have
// in their own modules. Never generate old_msgs again.
package released

// Stops a host's call at a deadline, for a host whose own limit cannot be read and so could not be put back.
#ifndef QLIA_WATCHDOG_HPP
#define QLIA_WATCHDOG_HPP

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace qlia::adapter {

class Watchdog {
  public:
    Watchdog() = default;
    // A copy watches nothing yet.
    Watchdog(const Watchdog &) {}

    ~Watchdog() {
        if (!thread_.joinable()) return;
        {
            std::lock_guard lock(mutex_);
            is_closing_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }

    // Runs `call`. From the end of `time` on, unless that is zero, `stop` is called until `call` returns.
    template <class Call> auto run(std::chrono::milliseconds time, std::function<void()> stop, Call call) {
        struct Watch {
            Watchdog &dog;
            ~Watch() {
                std::lock_guard lock(dog.mutex_);
                dog.stop_ = nullptr;
            }
        };
        arm(time.count() > 0 ? Clock::now() + time : NEVER, std::move(stop));
        Watch watch{*this};
        return call();
    }

    // Ends the time of the call in progress, if there is one.
    void expire() {
        std::lock_guard lock(mutex_);
        if (!stop_) return;
        deadline_ = Clock::now();
        wake_.notify_one();
    }

    // Whether the last call was stopped.
    bool has_fired() const { return has_fired_; }

  private:
    using Clock = std::chrono::steady_clock;
    static constexpr Clock::time_point NEVER = Clock::time_point::max();
    // A host does not hear of a stop that comes just before its call begins.
    static constexpr std::chrono::milliseconds REPEAT{2};

    void arm(Clock::time_point deadline, std::function<void()> stop) {
        if (!thread_.joinable()) thread_ = std::thread([this] { watch(); });
        std::lock_guard lock(mutex_);
        deadline_ = deadline, stop_ = std::move(stop), has_fired_ = false;
        // In a run of quick calls the thread sleeps on, until the deadline of the first.
        if (deadline_ < alarm_) wake_.notify_one();
    }

    void watch() {
        for (std::unique_lock lock(mutex_); !is_closing_;) {
            if (stop_ && Clock::now() >= deadline_) {
                has_fired_ = true;
                stop_();
                deadline_ = Clock::now() + REPEAT;
            }
            alarm_ = deadline_ > Clock::now() || stop_ ? deadline_ : NEVER;
            alarm_ == NEVER ? wake_.wait(lock) : void(wake_.wait_until(lock, alarm_));
        }
    }

    std::mutex mutex_;
    std::condition_variable wake_;
    std::thread thread_;
    std::function<void()> stop_;
    // When the call has to stop, and when the thread wakes by itself.
    Clock::time_point deadline_ = NEVER, alarm_ = NEVER;
    bool has_fired_ = false, is_closing_ = false;
};

} // namespace qlia::adapter

#endif
